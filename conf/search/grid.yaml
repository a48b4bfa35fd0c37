# Choose the parameters of the fitted stages by cross-validation inside the training fold.
_target_: ecgpipe.stages.search.grid.GridSearch
space: null # such as {C: [1, 10], selector.k: [5, 10]}; null uses _search_ in the classifier's config
folds: 3
by_patient: true
metric: balanced_accuracy
