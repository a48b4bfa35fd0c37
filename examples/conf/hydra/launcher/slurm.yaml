# ecgpipe --config-dir examples/conf -m hydra/launcher=slurm hydra.launcher.partition=NAME ...
defaults:
  - submitit_slurm
cpus_per_task: 4 # each job's workers
mem_gb: 8
timeout_min: 120
array_parallelism: 50 # jobs at a time
