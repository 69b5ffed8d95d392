# A short storm every twenty minutes, with the well about to start a pump.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 1 min
    values: [27, 42, 51, 54, 51, 42, 30, 21, 15, 12, 9, 9, 9, 9, 9, 9, 9, 9, 9, 12]
noise: 0.2 %
seed: 1
initial: {source_level: 1.97 m}
