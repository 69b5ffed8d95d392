# With C122 = 0. Address = the manual's number.
title: Rockwell PowerFlex 525
family: powerflex
limits: {watchdog: 5 s}   # C126
control:
  address: 8192
  prepare: [0x0001]       # so that the start bit rises
  run: 0x0012
  stop: 0x0001
  reset: 0x0008
reference: {address: 8193, step: 0.01 Hz}
status:
  address: 8448
  running: {bits: [1]}
  faulted: {bits: [7]}
  remote: {bits: [10]}
speed: {address: 8451, step: 0.01 Hz}
current: {address: 8452, step: 0.01 A}
power: {address: 17, step: 0.01 kW}   # the unit is unverified
fault: {address: 8449, link_loss: 81}
