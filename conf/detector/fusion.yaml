# The beats on which several detectors agree (Smisek et al. 2017).
_target_: ecgpipe.stages.detector.fusion.Fusion
detectors: [phasor, cwt, s_transform] # any names; {name: {parameter: value}} sets parameters
votes: null # how many must agree; null takes more than half
window_s: 0.1
