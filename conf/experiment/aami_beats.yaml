# @package _global_
# Beats of unseen patients in the AAMI classes: relative features, boosted trees and a network, DS1 to DS2.
defaults:
  - override /data: mitdb
  - override /filter: double_median+lowpass
  - override /detector: reference
  - override /task: aami
  - override /features: beat_waveform+relative
  - override /split: ds1_ds2
  - override /scaler: none
  - override /classifier: least_cost
