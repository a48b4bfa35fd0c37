# QRS onset and offset where slope and curvature come to rest.
_target_: ecgpipe.stages.delineator.slope.Slope
smoothing_s: 0.004
