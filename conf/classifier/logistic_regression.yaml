# Multinomial logistic regression.
_target_: ecgpipe.stages.classifier.logistic_regression.logistic_regression
C: 1
class_weight: null # or balanced, or weights such as {af: 3}
_search_:
  C: [0.01, 0.1, 1, 10]
