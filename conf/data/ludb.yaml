# @package data.ludb
# Lobachevsky University Database of wave boundaries (Kalyakulina et al. 2020), downloaded on first use.
_target_: ecgpipe.stages.data.ludb.Lobachevsky
root: null # a folder with a copy; null looks under ECGPIPE_DATA
lead: null # null takes ii
records: null # a list of names; null takes all
url: https://physionet.org/files/ludb/1.0.1/
