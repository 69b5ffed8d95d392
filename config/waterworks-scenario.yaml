# A day's demand in half an hour, so that staging is soon seen.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 1 min
    values: [230, 258, 308, 403, 448, 448, 403, 336, 269, 235, 218, 213, 213, 213, 196, 168, 140, 118, 112,
             112, 112, 112, 112, 118, 140, 168, 196, 213, 218, 218, 218, 218]
noise: 0.2 %
seed: 1
