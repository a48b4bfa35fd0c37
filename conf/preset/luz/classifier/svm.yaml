C: 10
gamma: 0.02381
