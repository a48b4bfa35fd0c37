# @package _global_
# Batista 2014: normal against AF, 60 s, B+C, SVM, 50 x 4 balanced folds that share patients.
# Its parameters for a split or a classifier are in preset/batista/.
defaults:
  - override /data: mitdb
  - override /filter: double_median+lowpass+moving_average
  - override /detector: reference
  - override /task: af
  - override /features: b+c
  - override /split: stratified_kfold
  - override /scaler: standard
  - override /classifier: svm

data:
  mitdb:
    lead: MLII
