defaults:
  - _self_
  - data: simulated
  - filter: double_median+lowpass+moving_average
  - detector: fast
  - delineator: slope # it runs only where a stage asks for QRS boundaries
  - features: b+c
  - task: af # after the groups whose default a task may change
  - split: patient_kfold
  - sampler: none
  - scaler: standard
  - selector: none
  - classifier: svm
  - search: none
  - rules: none
  - experiment: null
  # An experiment's parameters for the option that is chosen in the end, so that none leaks into
  # another option: experiment=batista classifier=knn gets no C or gamma.
  - optional preset@split: ${experiment}/split/${split}
  - optional preset@sampler: ${experiment}/sampler/${sampler}
  - optional preset@selector: ${experiment}/selector/${selector}
  - optional preset@classifier: ${experiment}/classifier/${classifier}
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

seed: 0
workers: null # processes; null takes every core
save_model: false # true saves the fitted chain in the run's folder, for ecgpipe analyze
objective: null # the metric that ranks a sweep; null takes the task's usual one
resume: false # true goes on with the last sweep of these overrides, and skips its finished jobs
plugins: [] # loose Python files, named on the command line

cache:
  enabled: true
  dir: outputs/cache
  max_gb: 20 # after a run, the least recently used entries beyond it go; null keeps all

mlflow:
  experiment: ecgpipe
  run_name: null # null names the run after its stages and overrides

hydra:
  job:
    name: ecgpipe
  output_subdir: null
  run:
    dir: outputs/runs/${now:%Y-%m-%d_%H-%M-%S}_${ecgpipe.unique:}
  sweep:
    dir: outputs/sweeps/${now:%Y-%m-%d_%H-%M-%S}_${ecgpipe.unique:}
  callbacks:
    sweep:
      _target_: ecgpipe.cli.sweep.StartSweep
