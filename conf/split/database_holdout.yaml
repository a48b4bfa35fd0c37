# One random test set, with the same share of each joined database (Leutheuser et al.).
_target_: ecgpipe.stages.split.holdout.DatabaseHoldout
test_share: 0.3
by_patient: true
repeats: 1
