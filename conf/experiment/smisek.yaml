# @package _global_
# Smisek et al. 2017: short records in four classes; local and global features, a genetic selection, a linear SVM, two rules.
defaults:
  - override /data: cinc2017
  - override /filter: wavelet_wiener+pyramid_median
  - override /detector: fusion
  - override /delineator: slope
  - override /task: cinc2017
  - override /features: global+local
  - override /split: patient_kfold
  - override /scaler: standard
  - override /selector: genetic
  - override /classifier: linear_svm
  - override /rules: heart_rate+st_depression
