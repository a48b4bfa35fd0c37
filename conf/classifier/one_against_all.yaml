# A copy of another classifier for each class against the rest.
_target_: ecgpipe.stages.classifier.one_against_all.OneAgainstAll
each: svm # any classifier; {name: {parameter: value}} sets parameters
