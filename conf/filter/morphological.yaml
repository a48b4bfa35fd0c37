# @package filter.morphological
# Baseline removal by an opening and a closing (Pathangay and Rath).
_target_: ecgpipe.stages.filter.morphological.Morphological
opening_s: 0.2
closing_s: 0.3
