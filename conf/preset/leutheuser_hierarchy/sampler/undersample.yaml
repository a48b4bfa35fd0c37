weights: {normal: 0.5}
