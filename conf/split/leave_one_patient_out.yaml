# A fold for each patient.
_target_: ecgpipe.stages.split.leave_one_patient_out.LeaveOnePatientOut
repeats: 1
balance: false
per_class: null
weights: null # of the classes in that balance, such as {normal: 0.5}; any other has 1
set_aside: 0 # a share of each database's patients that is never used
