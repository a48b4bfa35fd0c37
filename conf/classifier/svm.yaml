# Support vector machine.
_target_: ecgpipe.stages.classifier.svm.SVM
C: 10
gamma: scale
kernel: rbf
class_weight: null
degree: 3 # of the poly kernel
coef0: 0 # of the poly and sigmoid kernels
calibrated: false # probabilities that can be taken at their word, for a second fit on half
_search_:
  C: [0.1, 1, 10, 100, 1000]
  gamma: [0.001, 0.01, 0.1, 1, 10]
