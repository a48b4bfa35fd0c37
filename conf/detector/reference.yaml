# The annotated beats, so that detection errors play no part.
_target_: ecgpipe.stages.detector.reference.ReferenceBeats
