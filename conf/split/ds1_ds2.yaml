# Train on mitdb's DS1 and test on its DS2 (de Chazal et al. 2004).
_target_: ecgpipe.stages.split.ds1_ds2.ds1_ds2
