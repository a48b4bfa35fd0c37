# JSON and JSON Lines, including the ECG data of Fitbit's and Withings' web APIs.
_target_: ecgpipe.io.formats.json_file.JsonReader
