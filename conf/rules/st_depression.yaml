# @package rules.st_depression
# Call a normal record other if its ST segment is depressed (Smisek et al. 2017).
_target_: ecgpipe.stages.rules.st_depression.StDepression
limit_mv: 0.3
normal: N
other: O
