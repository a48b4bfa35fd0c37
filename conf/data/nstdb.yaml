# @package data.nstdb
# MIT-BIH Noise Stress Test Database (Moody et al. 1984), downloaded on first use.
_target_: ecgpipe.stages.data.nstdb.NoiseStressTest
root: null # a folder with a copy; null looks under ECGPIPE_DATA
lead: null # null takes MLII
records: null # a list of names; null takes all
url: https://physionet.org/files/nstdb/1.0.0/
