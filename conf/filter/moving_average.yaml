# @package filter.moving_average
# Centred running mean against muscle noise (Batista 2014).
_target_: ecgpipe.stages.filter.moving_average.MovingAverage
window_s: 0.028
