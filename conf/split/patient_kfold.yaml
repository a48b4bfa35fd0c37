# K folds that keep patients apart.
_target_: ecgpipe.stages.split.patient_kfold.PatientKFold
folds: 5
repeats: 1
balance: false
per_class: null
