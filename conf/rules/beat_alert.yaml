# @package rules.beat_alert
# An alert while one class of abnormal beats is frequent (Pathangay and Rath).
_target_: ecgpipe.stages.rules.beat_alert.BeatAlert
per_minute: 6
window_s: 60
limits: null # for single classes, such as {V: 2}
