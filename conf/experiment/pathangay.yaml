# @package _global_
# Pathangay and Rath: seven beat types, centred FFT with phase and RR, SVM, 2 folds that share patients.
defaults:
  - override /data: mitdb
  - override /filter: morphological
  - override /detector: reference
  - override /task: pathangay
  - override /features: fft
  - override /split: stratified_kfold
  - override /scaler: minmax
  - override /classifier: svm
