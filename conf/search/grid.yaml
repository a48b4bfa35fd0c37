# Cross-validate the classifier's parameters inside the training fold.
_target_: ecgpipe.stages.search.grid.GridSearch
space: null # such as {C: [1, 10]}; null takes the classifier's own _search_
folds: 3
by_patient: true
metric: balanced_accuracy
