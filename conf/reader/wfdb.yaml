# PhysioNet's WFDB records (.hea).
_target_: ecgpipe.io.formats.wfdb_file.WfdbReader
