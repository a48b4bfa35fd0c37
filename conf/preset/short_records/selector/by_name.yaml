drop: ["*_mv"] # so that a device's gain does not matter
