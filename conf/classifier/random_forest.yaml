# Random forest.
_target_: ecgpipe.stages.classifier.random_forest.random_forest
trees: 200
min_leaf: 1
depth: null
class_weight: null # or balanced, or weights such as {af: 3}
_search_:
  min_leaf: [1, 5, 25]
