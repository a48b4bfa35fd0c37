# @package features.relative
# Each beat against the patient's own dominant beat, P wave and rhythm.
_target_: ecgpipe.stages.features.relative.sets.Relative
families: null # or a list of: rr, irregularity, dominant, p_wave, kin, quality
