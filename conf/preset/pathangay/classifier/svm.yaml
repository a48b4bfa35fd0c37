C: 32
gamma: 0.5
_search_:
  C: [2, 8, 32, 128]
  gamma: [0.125, 0.5, 2]
