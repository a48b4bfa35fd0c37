# Replace the features by their first principal components.
_target_: ecgpipe.stages.selector.pca.PrincipalComponents
n_components: 0.95 # the share of the variance to keep, or a number of components
