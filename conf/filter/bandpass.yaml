# @package filter.bandpass
# Pan and Tompkins' band-pass of running means, without delay (Luz and Mora Colque).
_target_: ecgpipe.stages.filter.bandpass.Bandpass
low_hz: 5
high_hz: 12
