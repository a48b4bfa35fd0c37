# @package rules.probable_episodes
# The same episodes from class probabilities, which survive a wrong label.
_target_: ecgpipe.stages.rules.probable_episodes.ProbableEpisodes
cycles: 3
share: 0.07
persistence: 0.85
doubt: 0.03
