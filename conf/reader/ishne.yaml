# ISHNE Holter recordings (.ecg).
_target_: ecgpipe.io.formats.ishne.IshneReader
