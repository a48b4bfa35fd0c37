# Train on as many examples of each class as the rarest has.
_target_: ecgpipe.stages.sampler.undersample.Undersample
