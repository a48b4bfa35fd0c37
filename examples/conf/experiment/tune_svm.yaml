# @package _global_
# Optuna looks for the SVM's C and gamma: ecgpipe --config-dir examples/conf -m experiment=tune_svm
defaults:
  - override /classifier: svm
  - override /hydra/sweeper: optuna
objective: f1_macro
hydra:
  sweeper:
    n_trials: 20
    sampler:
      seed: 0 # so that resume=true meets the same trials
    params:
      classifier.C: tag(log, interval(0.1, 1000))
      classifier.gamma: tag(log, interval(0.001, 1))
