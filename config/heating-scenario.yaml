# The load is the heat that the building takes: a day's in twenty minutes.
version: 1
duration: 1 h
load:
  unit: kW
  pattern:
    every: 1 min
    values: [1170, 1560, 1716, 1755, 1716, 1599, 1443, 1287, 1131, 975, 858, 760, 702, 682, 682, 702, 760,
             838, 936, 1034]
noise: 0.2 %
seed: 1
