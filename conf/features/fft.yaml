# @package features.fft
# A beat's Fourier magnitudes, phases and normalised RR intervals (Pathangay and Rath).
_target_: ecgpipe.stages.features.fft.Fft
coefficients: 35
samples: 100
centred: true # false: from the last R peak to the beat's own
phase: true
rr: true
