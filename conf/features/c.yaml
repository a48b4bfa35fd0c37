# @package features.c
# Mean and standard deviation of RR intervals: 2 values (Batista 2014).
_target_: ecgpipe.stages.features.c.RRStatistics
