# @package features.beat_waveform
# A beat, and its difference from the usual ones, as waveforms for beat_resnet.
_target_: ecgpipe.stages.features.waveform.BeatWaveform
