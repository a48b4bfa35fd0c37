# @package data.mitdb
# MIT-BIH Arrhythmia Database (Moody and Mark 2001), downloaded on first use.
_target_: ecgpipe.stages.data.mitdb.MitBihArrhythmia
root: null # a folder with a copy; null looks under ECGPIPE_DATA
lead: null # null takes MLII, or else the first signal; a name leaves out records without it
records: null # a list of names; null takes all
url: https://physionet.org/files/mitdb/1.0.0/
