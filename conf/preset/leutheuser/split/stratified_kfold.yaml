folds: 10
set_aside: 0.3
weights: {normal: 0.5}
