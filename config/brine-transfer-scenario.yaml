# There is no load: the pipes and the setpoint decide. `simulate` plays the operator's commands; in `demo`, send your own.
version: 1
duration: 1 h
noise: 0.2 %
seed: 1
events:
  - {at: 2 min, source_level: 1.5 m, for: 10 min}
  - {at: 20 min, set: flow, to: 15 L/s}
  - {at: 40 min, set: flow, to: 38 L/s}
