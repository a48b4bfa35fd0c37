# @package rules.pauses
# An RR interval that is too long.
_target_: ecgpipe.stages.rules.pauses.Pauses
least_s: 2
