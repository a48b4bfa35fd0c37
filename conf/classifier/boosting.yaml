# Gradient-boosted trees, trained by LightGBM.
_target_: ecgpipe.stages.classifier.boosting.Boosting
rounds: 200
learning_rate: 0.08
leaves: 15
min_leaf: 10
l2: 5
row_share: 0.7 # the share of the examples that each tree is grown on
feature_share: 0.3 # the share of the features that each tree may use
random_cuts: true # draw the thresholds of splits at random instead of optimising them
class_weight: null # or balanced, root, root_by_patient, or weights such as {af: 3}
_search_:
  leaves: [4, 15, 63]
