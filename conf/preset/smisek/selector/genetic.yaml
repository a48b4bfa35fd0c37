stand_in: linear_regression
metric: challenge_f1
start: 0.8
