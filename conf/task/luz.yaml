# Six beat types (Luz and Mora Colque).
defaults:
  - override /features@_global_.features: haar # unless others are chosen
_target_: ecgpipe.stages.task.beats.Beats
classes: {N: [N], R: [R], A: [A], V: [V], F: [F], f: [f]}
ec57: null # null: with any detector but reference
excused: {}
