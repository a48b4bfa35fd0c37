then: {c45: {min_leaf: 4}}
