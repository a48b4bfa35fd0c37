# The mean probabilities of several classifiers.
_target_: ecgpipe.stages.classifier.ensembles.Vote
of: [boosting, logistic_regression] # any classifiers; {name: {parameter: value}} sets parameters
weights: null
