# @package data.simulated
# Simulated patients with ground truth; needs no network.
_target_: ecgpipe.stages.data.simulated.Simulated
patients: 36
duration_s: 600
fs: 360
noise: 1
seed: 0
