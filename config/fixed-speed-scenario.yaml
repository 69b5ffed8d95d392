# A short storm every twenty minutes, with the well about to start a pump.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 1 min
    values: [36, 56, 68, 72, 68, 56, 40, 28, 20, 16, 12, 12, 12, 12, 12, 12, 12, 12, 12, 16]
noise: 0.2 %
seed: 1
initial: {source_level: 1.97 m}
