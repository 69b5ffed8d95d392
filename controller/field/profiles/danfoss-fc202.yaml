# FC profile. Address = parameter number x 10 - 1.
title: Danfoss VLT AQUA FC 202 and HVAC FC 102
family: danfoss
limits: {watchdog: 60 s, max_registers: 10}   # 8-03; it acts only once 8-04 is set
control:
  address: 49999          # a word without bit 10 is ignored
  run: 0x047C
  stop: 0x043C
  reset: 0x04BC
reference: {address: 50009, type: int16, counts: 16384, step: 100 %}   # of 3-03
status:
  address: 50199
  running: {bits: [11]}   # set by a start signal even at 0 Hz
  faulted: {bits: [3, 6]}   # trip, trip lock
  remote: {bits: [9]}
speed: {address: 50209, type: int16, counts: 16384, step: 100 %}   # the scale is unverified
frequency: {address: 16129, step: 0.1 Hz}
current: {address: 16139, type: int32, step: 0.01 A}
power: {address: 16099, type: int32, step: 0.01 kW}
fault: {address: 16899, type: uint32}   # the alarm word: a bit for each alarm
