# @package data.ptbxl
# PTB-XL: 10 s of 12 leads, with patients and folds (Wagner et al. 2020), downloaded on first use.
_target_: ecgpipe.stages.data.ptbxl.PtbXl
root: null # the folder of a local copy; null looks under ECGPIPE_DATA
lead: null # the lead to read; null reads I
records: null # a list of ecg_id values; null uses all records
labels: null # the statements or classes of each label, such as {mi: [MI]}; null gives rhythms
fs: 500 # or 100
url: https://physionet.org/files/ptb-xl/1.0.3/
