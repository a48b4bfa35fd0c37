# Another classifier, with probabilities calibrated on patients that it did not see.
_target_: ecgpipe.stages.classifier.ensembles.Calibrated
base: boosting # any classifier; {name: {parameter: value}} sets parameters
folds: 3
