# Support vector machine.
_target_: ecgpipe.stages.classifier.svm.SVM
C: 10
gamma: scale
kernel: rbf
class_weight: null # or balanced, or weights such as {af: 3}
degree: 3 # used by the poly kernel
coef0: 0 # used by the poly and sigmoid kernels
calibrated: false # true calibrates the probabilities, at the cost of a second fit on half the data
_search_:
  C: [0.1, 1, 10, 100, 1000]
  gamma: [0.001, 0.01, 0.1, 1, 10]
