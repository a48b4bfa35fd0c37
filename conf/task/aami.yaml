# Beats in the five classes of ANSI/AAMI EC57.
defaults:
  - override /features@_global_.features: haar # unless others are chosen
_target_: ecgpipe.stages.task.beats.Beats
classes:
  N: [N, L, R, B, e, j]
  S: [A, a, J, S, n]
  V: [V, E, r]
  F: [F]
  Q: [/, f, Q, "?"]
ec57: null # null: with any detector but reference
excused: {V: [F, Q], S: [Q]}
