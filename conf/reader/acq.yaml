# BIOPAC AcqKnowledge files (.acq).
_target_: ecgpipe.io.formats.acq.AcqKnowledgeReader
