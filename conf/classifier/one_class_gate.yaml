# A one-class SVM passes normal beats, and another classifier takes the rest (Leutheuser et al.).
_target_: ecgpipe.stages.classifier.gates.OneClassGate
then: c45 # any classifier; {name: {parameter: value}} sets parameters
nu: 0.2
