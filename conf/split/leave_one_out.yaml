# A fold for each example; patients stand on both sides.
_target_: ecgpipe.stages.split.leave_one_out.LeaveOneOut
repeats: 1
balance: false
per_class: null
