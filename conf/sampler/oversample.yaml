# Repeat random examples of the smaller classes in the training fold.
_target_: ecgpipe.stages.sampler.oversample.Oversample
ratio: 1.0 # each class grows to at least this share of the largest class
