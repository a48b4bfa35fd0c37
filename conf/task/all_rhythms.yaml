# Each of MIT-BIH's 15 rhythms as a class (Batista 2014, Table 1).
_target_: ecgpipe.stages.task.rhythm_segments.RhythmSegments
length_s: 10
classes:
  atrial_bigeminy: [AB]
  af: [AFIB]
  flutter: [AFL]
  bigeminy: [B]
  block: [BII]
  idioventricular: [IVR]
  normal: [N]
  nodal: [NOD]
  paced: [P]
  pre_excitation: [PREX]
  bradycardia: [SBR]
  supraventricular_tachy: [SVTA]
  trigeminy: [T]
  ventricular_flutter: [VFL]
  ventricular_tachy: [VT]
