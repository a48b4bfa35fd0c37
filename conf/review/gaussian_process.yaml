# Correct the beat model with a Gaussian process, and ask where an answer should remove most errors.
_target_: ecgpipe.stages.review.gaussian_process.GaussianProcessReview
reach: 1.0 # scales the distance over which an answer spreads
strength: 1.0 # scales how far answers can move the model's logits
mistake_probability: 0.05 # how often an answer is assumed to be wrong
