# Blocks of sprinklers come and go, and for a while there are none. Add `initial: {main: empty}` to see a fill.
version: 1
duration: 1 h
load:
  unit: gpm
  pattern:
    every: 30 s
    values: [400, 560, 680, 680, 680, 680, 560, 440, 360, 360, 240, 120, 24, 24, 24, 24, 120, 240, 320, 320]
noise: 0.2 %
seed: 1
