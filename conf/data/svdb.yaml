# @package data.svdb
# MIT-BIH Supraventricular Arrhythmia Database (Greenwald 1990), downloaded on first use.
_target_: ecgpipe.stages.data.svdb.MitBihSupraventricular
root: null # a folder with a copy; null looks under ECGPIPE_DATA
lead: null # null takes ECG1
records: null # a list of names; null takes all
url: https://physionet.org/files/svdb/1.0.0/
