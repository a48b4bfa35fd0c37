stand_in: {linear_regression: {ridge: 10}}
metric: challenge_f1
start: 0.8
generations: 15
