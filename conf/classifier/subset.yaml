# Another classifier on the features whose names match patterns, as a member of a vote or stack.
_target_: ecgpipe.stages.classifier.subset.Subset
base: boosting # any classifier; {name: {parameter: value}} sets parameters
keep: null # such as ["waveform.*"]
drop: null
