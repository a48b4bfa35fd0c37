# The normal score of each value's rank in the training fold.
_target_: ecgpipe.stages.scaler.quantile.NormalQuantiles
