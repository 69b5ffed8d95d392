# A short storm every twenty minutes, with the well about to start a pump.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 1 min
    values: [20, 31, 37, 40, 37, 31, 22, 15, 11, 9, 7, 7, 7, 7, 7, 7, 7, 7, 7, 9]
noise: 0.2 %
seed: 1
initial: {source_level: 2.08 m}
