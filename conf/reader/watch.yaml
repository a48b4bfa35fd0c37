# Tables with a whole recording in one cell, as Withings and Fitbit export them.
_target_: ecgpipe.io.formats.watch.WatchReader
