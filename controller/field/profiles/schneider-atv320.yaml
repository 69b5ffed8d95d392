# CiA 402 (Drivecom) profile, never the I/O profile: there 0x0007 starts the motor. Address = logic address.
title: Schneider Altivar ATV320
family: altivar
limits: {watchdog: 10 s, max_registers: 63}   # TTO
control:
  address: 8501
  prepare: [0x0006, 0x0007]
  run: 0x000F
  stop: 0x0007            # ramps if DOTD is "ramp stop"
  idle: 0x0006            # would let a turning motor coast
  reset: 0x0080
reference: {address: 8502, type: int16, step: 0.1 Hz}
status:
  address: 3201
  running: {bits: [2]}
  faulted: {bits: [3]}
  remote: {bits: [9]}
speed: {address: 3202, type: int16, step: 0.1 Hz}
current: {address: 3204, step: 0.1 A}
power: {address: 3211, type: int16, step: 1 %}
fault: {address: 7121, link_loss: 5}
