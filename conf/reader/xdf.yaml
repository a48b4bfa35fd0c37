# XDF recordings of Lab Streaming Layer.
_target_: ecgpipe.io.formats.xdf.XdfReader
