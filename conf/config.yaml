defaults:
  - _self_
  - data: simulated
  - filter: double_median+lowpass+moving_average
  - detector: fast
  - delineator: slope # runs only if another stage needs QRS onsets and offsets
  - features: b+c
  - annotator: none # only task=findings uses annotators
  - rules: none
  - review: none # only task=findings uses a review method
  - task: af # must come after the groups whose default option a task can override
  - split: patient_kfold
  - sampler: none
  - scaler: standard
  - selector: none
  - classifier: svm
  - search: none
  - experiment: null
  # A preset holds an experiment's parameters for one option, and is loaded only if that option is
  # finally chosen. So experiment=batista classifier=knn does not get the SVM's C and gamma.
  - optional preset@split: ${experiment}/split/${split}
  - optional preset@sampler: ${experiment}/sampler/${sampler}
  - optional preset@selector: ${experiment}/selector/${selector}
  - optional preset@classifier: ${experiment}/classifier/${classifier}
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

seed: 0
workers: null # the number of worker processes; null uses every core
save_model: false # true saves the fitted model in the run's folder, for ecgpipe analyze
objective: null # the metric that ranks a sweep's jobs; null uses the task's main metric
resume: false # true continues the last sweep with the same overrides, skipping finished jobs
plugins: [] # Python files that register stages; name them on the command line or in an experiment

cache:
  enabled: true
  dir: outputs/cache
  # After a run, the least recently used entries are deleted until the cache fits this size.
  max_gb: 20 # null sets no limit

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
