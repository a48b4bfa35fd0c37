# @package filter.teager_kaiser
# Replace the signal by its Teager-Kaiser energy.
_target_: ecgpipe.stages.filter.teager_kaiser.TeagerKaiser
lag_s: 0.0033
