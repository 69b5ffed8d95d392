# The load is the flow that the coils' valves want: a day's in ten minutes.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 30 s
    values: [20, 30, 36, 41, 43, 42, 38, 33, 27, 22, 18, 15, 12, 11, 11, 11, 12, 13, 15, 17]
noise: 0.2 %
seed: 1
