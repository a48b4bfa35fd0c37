# The ten folds that PTB-XL's authors publish, which keep patients apart (Wagner et al. 2020).
_target_: ecgpipe.stages.split.published.PublishedFolds
test: 10 # the fold to test; null tests each fold in turn
leave_out: null # folds to leave unused, such as [10] while you tune on fold 9
