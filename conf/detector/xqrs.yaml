# The XQRS detector of the wfdb package.
_target_: ecgpipe.stages.detector.xqrs.Xqrs
