# The load is the heat that the process gives off: a day's in twenty minutes.
version: 1
duration: 1 h
load:
  unit: kW
  pattern:
    every: 1 min
    values: [798, 1064, 1170, 1197, 1170, 1091, 984, 878, 771, 665, 585, 519, 479, 465, 465, 479, 519, 572,
             638, 705]
noise: 0.2 %
seed: 1
