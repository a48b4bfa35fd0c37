# Text tables such as CSV, including the exports of Apple and Samsung watches, Polar and AcqKnowledge.
_target_: ecgpipe.io.formats.table.reader.TableReader
