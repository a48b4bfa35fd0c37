# @package features.rr_change
# A beat's RR interval against those before it: 2 real-time values.
_target_: ecgpipe.stages.features.rr_change.RRChange
beats: 8
