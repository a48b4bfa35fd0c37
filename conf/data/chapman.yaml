# @package data.chapman
# Chapman-Shaoxing and Ningbo: 10 s of 12 leads (Zheng et al. 2020, 2022), downloaded on first use.
_target_: ecgpipe.stages.data.chapman.ChapmanShaoxing
root: null # the folder of a local copy; null looks under ECGPIPE_DATA
lead: null # the lead to read; null reads I
records: null # a list of record names; null uses all records
labels: null # the SNOMED CT codes of each label, such as {rbbb: [59118001]}; null gives rhythms
url: https://physionet.org/files/ecg-arrhythmia/1.0.0/
