# DICOM waveforms (.dcm).
_target_: ecgpipe.io.formats.dicom.DicomReader
