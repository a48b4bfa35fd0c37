# Dual thresholds on the integrated squared slope (Pan and Tompkins 1985); also works live.
_target_: ecgpipe.stages.detector.pan_tompkins.PanTompkins
