# K folds with equal class shares; patients stand on both sides.
_target_: ecgpipe.stages.split.stratified_kfold.StratifiedKFold
folds: 4
repeats: 1
balance: false
per_class: null
