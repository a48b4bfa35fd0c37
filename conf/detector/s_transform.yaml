# Shannon energy of the S-transform (Zidelmal et al. 2014).
_target_: ecgpipe.stages.detector.s_transform.STransform
threshold: 0.3
