# @package _global_
# Leutheuser et al.'s three stages, on every beat of the 30 % of patients that experiment=leutheuser sets aside.
defaults:
  - override /data: mitdb+svdb
  - override /filter: none
  - override /detector: reference
  - override /task: leutheuser
  - override /features: leutheuser+rr_change
  - override /split: database_holdout
  - override /sampler: undersample
  - override /scaler: minmax
  - override /classifier: rr_gate
  - override /rules: prevalence
