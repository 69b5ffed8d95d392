# A morning peak and a night with only a drip, in twelve minutes.
version: 1
duration: 1 h
load:
  unit: L/s
  pattern:
    every: 30 s
    values: [3.6, 5.6, 6.8, 6.8, 5.6, 4.4, 3.6, 2.8, 2, 1.2, 0.4, 0.12, 0.08, 0.08, 0.08, 0.08, 0.08, 0.08,
             0.12, 0.4, 1.2, 2, 2.4, 2.8]
noise: 0.2 %
seed: 1
