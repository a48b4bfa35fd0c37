# Train on some of the joined databases, and test on another.
_target_: ecgpipe.stages.split.holdout.CrossDatabase
test: null # a database's name; null tests each in turn
