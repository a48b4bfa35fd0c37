# @package _global_
# Luz and Mora Colque: six beat types, Haar and RR features, SVM, and the split D2 that shares patients.
defaults:
  - override /data: mitdb
  - override /filter: bandpass
  - override /detector: reference
  - override /task: luz
  - override /features: haar
  - override /split: luz_d2
  - override /scaler: standard
  - override /classifier: svm
