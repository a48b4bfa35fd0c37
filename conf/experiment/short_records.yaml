# @package _global_
# Short records of unseen patients in four classes: a vote of boosted trees and two networks.
defaults:
  - override /data: cinc2017
  - override /filter: wavelet_wiener+pyramid_median
  - override /detector: fusion
  - override /delineator: slope
  - override /task: cinc2017
  - override /features: global+waveform
  - override /split: patient_kfold
  - override /scaler: none
  - override /selector: by_name
  - override /classifier: vote
