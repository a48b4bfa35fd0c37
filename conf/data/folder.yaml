# @package data.folder
# Your own recordings, with WFDB annotations or a table of labels.
_target_: ecgpipe.stages.data.folder.Folder
root: null # the folder
labels: null # a table with record and label; null looks for labels.csv in root
annotator: atr # the suffix of WFDB annotation files
fs: null # for files that do not tell their sampling rate
lead: null
units: null
