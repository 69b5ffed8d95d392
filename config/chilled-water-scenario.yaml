# The load is the flow that the coils' valves want: a day's in sixteen minutes.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 30 s
    values: [26, 35, 38, 38, 35, 29, 23, 20, 19, 18, 18, 18, 17, 14, 12, 10, 10, 10, 10, 10, 10, 10, 12,
             14, 17, 18, 19, 19, 19, 19, 20, 22]
noise: 0.2 %
seed: 1
