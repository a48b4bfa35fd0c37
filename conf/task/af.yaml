# Normal sinus rhythm against atrial fibrillation (Batista 2014).
_target_: ecgpipe.stages.task.rhythm_segments.RhythmSegments
length_s: 60
classes:
  normal: [N]
  af: [AFIB]
