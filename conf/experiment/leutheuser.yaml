# @package _global_
# Leutheuser et al.: three beat classes, 18 features, C4.5, 10 folds of a 1:2:2 subsample that share patients.
# There is no filter, since a centred one would read samples beyond a beat's window.
defaults:
  - override /data: mitdb+svdb
  - override /filter: none
  - override /detector: reference
  - override /task: leutheuser
  - override /features: leutheuser
  - override /split: stratified_kfold
  - override /scaler: minmax
  - override /classifier: c45
