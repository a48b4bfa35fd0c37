# A fold for each patient.
_target_: ecgpipe.stages.split.leave_one_patient_out.LeaveOnePatientOut
repeats: 1
balance: false
per_class: null
