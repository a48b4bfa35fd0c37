kernel: linear
C: 1
_search_:
  C: [1, 10, 100, 1000]
  gamma: [scale]
