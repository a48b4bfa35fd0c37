# HL7 annotated ECG (aECG) in XML.
_target_: ecgpipe.io.formats.aecg.AnnotatedEcgReader
