# The load is the draw-off from the tank: a day's in twenty minutes.
version: 1
duration: 1 h
load:
  unit: gpm
  pattern:
    every: 1 min
    values: [450, 700, 850, 900, 850, 700, 500, 350, 250, 200, 150, 150, 150, 150, 150, 150, 150, 150, 150,
             200]
noise: 0.2 %
seed: 1
initial: {tank_level: 9.1 ft}
