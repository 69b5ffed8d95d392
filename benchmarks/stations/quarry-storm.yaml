# Two dry days and two storms, from the IWA Benchmark Simulation Model 1, scaled to the station.
version: 1
duration: 6 d
load:
  file: ../../../shared/data/series/storm-inflow.csv
  start: 2024-01-07 00:00
  scale: 0.1
initial: {source_level: 1.8 m}
noise: 0.2 %
seed: 1
