# OpenSignals text and HDF5 files, from BITalino and biosignalsplux.
_target_: ecgpipe.io.formats.opensignals.OpenSignalsReader
