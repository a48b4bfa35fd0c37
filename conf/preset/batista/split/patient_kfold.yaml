folds: 4
repeats: 50
balance: true
