# A logistic regression on what several classifiers say of patients they did not see.
_target_: ecgpipe.stages.classifier.ensembles.Stack
of: [boosting, logistic_regression] # any classifiers; {name: {parameter: value}} sets parameters
folds: 3
