# Linear support vector machine, one class against all (Smisek et al. 2017).
_target_: ecgpipe.stages.classifier.linear_svm.linear_svm
C: 1
class_weight: null # or balanced, or weights such as {af: 3}
_search_:
  C: [0.001, 0.01, 0.1, 1]
