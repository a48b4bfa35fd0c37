# Normal, AF, paced and sinus bradycardia (Batista 2014, Table 3).
_target_: ecgpipe.stages.task.rhythm_segments.RhythmSegments
length_s: 60
classes:
  normal: [N]
  af: [AFIB]
  paced: [P]
  bradycardia: [SBR]
