# The class of least expected cost, under another classifier's probabilities (Smisek et al. 2017).
_target_: ecgpipe.stages.classifier.least_cost.LeastCost
base: linear_svm # any classifier; {name: {parameter: value}} sets parameters
costs: null # {truth: {predicted: cost}}; any other error costs 1
