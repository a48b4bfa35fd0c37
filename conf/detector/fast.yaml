# One compiled pass over two bands, helped by the rhythm; also works live.
_target_: ecgpipe.stages.detector.fast.Fast
ahead_s: 1.36 # how far it looks ahead
