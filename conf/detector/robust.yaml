# A small learned network, for noisy signals.
_target_: ecgpipe.stages.detector.robust.Robust
threshold: 0.5
