# EDF, EDF+ and BDF.
_target_: ecgpipe.io.formats.edf.EdfReader
