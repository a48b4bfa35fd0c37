# Gradient-boosted trees, by LightGBM.
_target_: ecgpipe.stages.classifier.boosting.Boosting
rounds: 200
learning_rate: 0.08
leaves: 15
min_leaf: 10
l2: 5
row_share: 0.7
feature_share: 0.3
random_cuts: true
class_weight: null # balanced, root or root_by_patient
_search_:
  leaves: [4, 15, 63]
