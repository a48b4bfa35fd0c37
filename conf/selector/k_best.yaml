# Keep the k features that, each by itself, separate the classes best.
_target_: ecgpipe.stages.selector.k_best.KBest
k: 10
score: anova # or mutual_information
