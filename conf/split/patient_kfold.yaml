# K folds that keep patients apart.
_target_: ecgpipe.stages.split.patient_kfold.PatientKFold
folds: 5
repeats: 1
balance: false
per_class: null
weights: null # of the classes in that balance, such as {normal: 0.5}; any other has 1
set_aside: 0 # a share of each database's patients that is never used
