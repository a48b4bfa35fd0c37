# @package rules.heart_rate
# Bradycardia and tachycardia (Pathangay and Rath).
_target_: ecgpipe.stages.rules.heart_rate.HeartRate
slow_bpm: 60
fast_bpm: 100
intervals: 8
