# @package _global_
# Normal against AF in 60 s of unseen patients: five measures of irregularity and P wave, boosted trees.
defaults:
  - override /data: mitdb
  - override /filter: double_median+lowpass
  - override /detector: fast
  - override /task: af
  - override /features: rhythm
  - override /split: patient_kfold
  - override /scaler: standard
  - override /selector: by_name
  - override /classifier: boosting
