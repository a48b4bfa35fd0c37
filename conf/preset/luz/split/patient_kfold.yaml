folds: 3
