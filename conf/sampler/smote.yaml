# Add examples between neighbours of the smaller classes in the training fold (Chawla et al. 2002).
_target_: ecgpipe.stages.sampler.oversample.Smote
k_neighbors: 5
ratio: 1.0 # each class grows to at least this share of the largest class
