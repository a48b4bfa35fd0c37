# GE MUSE resting ECGs in XML.
_target_: ecgpipe.io.formats.muse.MuseReader
