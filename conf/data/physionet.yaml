# @package data.physionet
# Any WFDB database of PhysioNet by its name, downloaded on first use.
_target_: ecgpipe.stages.data.any_physionet.AnyPhysioNet
name: null # a name and a version, such as afdb/1.0.0, ltafdb/1.0.0 or incartdb/1.0.0
root: null # the folder of a local copy; null looks under ECGPIPE_DATA
lead: null # null reads II, else I, else the first ECG; naming a lead leaves out records without it
records: null # a list of record names; null uses all records
annotator: atr # the suffix of the annotation files
beat_annotator: null # the suffix of other files with the beats, such as qrs in afdb
patients: null # the patient of each record that shares one, such as {r01: a, r02: a}
url: https://physionet.org/files/
