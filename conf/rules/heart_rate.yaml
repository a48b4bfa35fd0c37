# @package rules.heart_rate
# Bradycardia and tachycardia: episodes among beats (Pathangay and Rath), or a record's label (Smisek et al.).
_target_: ecgpipe.stages.rules.heart_rate.HeartRate
slow_bpm: null # 60 for episodes, and 50 for a label
fast_bpm: 100
intervals: 8 # for episodes, as are the next two
join_s: 0 # episodes nearer than this are one
least_s: 0 # shorter ones are dropped
normal: N # this label
other: O # becomes this
