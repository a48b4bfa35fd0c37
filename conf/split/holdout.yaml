# One random test set, by default of whole patients.
_target_: ecgpipe.stages.split.holdout.Holdout
test_share: 0.3
by_patient: true
repeats: 1
