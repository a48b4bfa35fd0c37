# Train on labels in random order: a control that must fall to chance.
_target_: ecgpipe.stages.sampler.shuffle_labels.ShuffleLabels
