# @package features.local
# What two beat classifiers, learned in the training fold, say of a record: 28 values (Smisek et al. 2017).
_target_: ecgpipe.stages.features.smisek.local_set.LocalFeatures
pq_costs: [[0, 1, 1, 2], [1, 0, 1, 2], [2, 1, 0, 1], [2, 2, 1, 0]] # N, A, O, P; the truth by row
qrs_costs: [[0, 1, 1], [2, 0, 1], [2, 1, 0]] # N, O, P
C: 3
beats_per_class: 1000
folds: 3
