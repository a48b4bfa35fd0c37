# A tree on RR features passes normal beats, and another classifier takes the rest (Leutheuser et al.).
_target_: ecgpipe.stages.classifier.gates.RRGate
then: c45 # any classifier; {name: {parameter: value}} sets parameters
depth: 4
miss_cost: 4
