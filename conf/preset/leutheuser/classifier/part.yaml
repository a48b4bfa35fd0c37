min_leaf: 4
