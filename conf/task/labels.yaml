# The labels of your own table as classes, of whole records or of segments.
_target_: ecgpipe.stages.task.own_labels.own_labels
names: [normal, af]
length_s: null # null takes whole records
