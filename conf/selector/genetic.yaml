# Breed the set of features with which a classifier cross-validates best (Smisek et al. 2017).
_target_: ecgpipe.stages.selector.genetic.GeneticSelection
population: 30
generations: 20
crossover: 0.8
mutation: 0.015
tournament: 3
start: 0.5 # the chance of each feature in the first masks
folds: 3
by_patient: true
metric: f1_macro # or balanced_accuracy, accuracy, challenge_f1
stand_in: null # a cheaper classifier, such as linear_regression; null takes the run's
