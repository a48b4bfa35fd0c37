# @package features.leutheuser
# A beat's statistics, measures and fit to two templates: 18 real-time values (Leutheuser et al.).
_target_: ecgpipe.stages.features.leutheuser.RealTimeFeatures
