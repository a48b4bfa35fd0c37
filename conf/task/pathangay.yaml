# Seven beat types (Pathangay and Rath).
defaults:
  - override /features@_global_.features: fft # unless others are chosen
_target_: ecgpipe.stages.task.beats.Beats
classes: {N: [N], L: [L], R: [R], A: [A], V: [V], F: [F], paced: [/]}
ec57: null # null: with any detector but reference
excused: {}
