# @package rules.episodes
# Couplets, bigeminy, trigeminy and ventricular tachycardia, by a state machine (Pathangay and Rath).
_target_: ecgpipe.stages.rules.episodes.Episodes
cycles: 3 # the fewest ventricular beats in bigeminy or trigeminy
