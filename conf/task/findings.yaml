# @package _global_
# Run the whole analysis of `ecgpipe analyze`, and score its findings against the annotations.
# `ecgpipe analyze` reads its own stages from this file too.
defaults:
  - override /filter: interference
  - override /detector: adaptive
  - override /annotator: noise_mask+signal_rhythm+beats+segments+record
  - override /rules: sustained_vt+artefacts+no_ectopy_in_af+smooth_rate+sudden_runs+beat_rhythms+heart_rate+pauses+merge_episodes+prevalence+rhythm_class
  - override /review: gaussian_process

rules:
  heart_rate: {intervals: 6, join_s: 10, least_s: 6}
  prevalence: {ignored: [/]}

task:
  _target_: ecgpipe.stages.task.findings.FindingsTask
  classes:
    N: [N, L, R, B, e, j]
    S: [A, a, J, S, n]
    V: [V, E, r]
    F: [F]
    Q: [/, f, Q, "?"]
  answers: 0 # review each record with this many answers from its annotations
  wrong_answers: 0 # the share of those answers that is made wrong
  ec57: false # true leaves out the beats in the first 5 minutes of a long record
  excused: {V: [F, Q], S: [Q]} # true classes that do not lower a class's positive predictivity
  kinds: # the rhythm annotations against which each kind of episode is scored
    ventricular_fibrillation: [VF, VFIB, VFL]
    asystole: [ASYS]
    ventricular_tachycardia: [VT]
    af: [AFIB]
    supraventricular_tachycardia: [SVTA]
    idioventricular_rhythm: [IVR]
    bigeminy: [B]
    trigeminy: [T]
    paced: [P, PM]
  joined: # kinds that are also scored as if they were one
    vf_or_vt: [ventricular_fibrillation, ventricular_tachycardia]
  alarms: # the kinds of episode that confirm each type of bedside alarm
    VT: [ventricular_tachycardia, ventricular_fibrillation]
    VF: [ventricular_fibrillation, ventricular_tachycardia]
    ASYS: [asystole]
  rhythms: # the labels of whole records that belong to each rhythm class
    N: [N]
    A: [AFIB]
    O: [OTHER, AFL, SVTA, SBR, STACH]
    "~": [NOISE]
