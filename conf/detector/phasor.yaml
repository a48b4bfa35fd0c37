# The phase of the phasor transform (Martínez et al. 2010).
_target_: ecgpipe.stages.detector.phasor.Phasor
margin_rad: 0.003
