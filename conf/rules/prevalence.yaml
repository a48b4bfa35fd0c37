# @package rules.prevalence
# A recommendation from the share of abnormal beats over time (Leutheuser et al.); no medical advice.
_target_: ecgpipe.stages.rules.prevalence.Prevalence
levels: {see_a_doctor: 0.1, emergency_department: 0.5}
otherwise: no_action
window_s: 300
least_beats: 30
