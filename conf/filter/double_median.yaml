# @package filter.double_median
# Subtract the baseline that two running medians leave (Batista 2014).
_target_: ecgpipe.stages.filter.double_median.DoubleMedian
first_s: 0.2
second_s: 0.3
