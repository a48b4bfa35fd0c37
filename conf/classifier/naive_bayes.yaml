# Independent Gaussians for each class.
_target_: ecgpipe.stages.classifier.naive_bayes.naive_bayes
