# Train on as many examples of each class as the rarest has.
_target_: ecgpipe.stages.sampler.undersample.Undersample
weights: null # of the classes, such as {normal: 0.5}; any other has 1
most: null # instead of balancing, cut each class to at most this many
