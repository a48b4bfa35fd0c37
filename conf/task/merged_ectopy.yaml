# The four rhythms, and bigeminy with trigeminy as one class (Batista 2014).
_target_: ecgpipe.stages.task.rhythm_segments.RhythmSegments
length_s: 30
classes:
  normal: [N]
  af: [AFIB]
  paced: [P]
  bradycardia: [SBR]
  bigeminy_trigeminy: [B, T]
