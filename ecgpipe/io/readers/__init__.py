"""What reading a recording needs, whatever its format. The formats are in `ecgpipe.io.formats`.

`reading` finds a file's reader, chooses the ECG among the reader's channels, and converts it to mV.

Errors and warnings in both packages do not include the file's path, because the callers add it.
"""
