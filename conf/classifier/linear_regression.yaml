# Least squares on each class's indicator.
_target_: ecgpipe.stages.classifier.linear_regression.linear_regression
ridge: 1.0e-8
