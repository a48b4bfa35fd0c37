# Add the k features with which the classifier cross-validates best (Leutheuser et al.).
_target_: ecgpipe.stages.selector.forward.ForwardSelection
k: 5
folds: 5
by_patient: true
criterion: accuracy # or false_omission_rate
