# MEMOBUS. Address = the manual's hex number. Power (0x27) is left out: its unit is not known.
title: Yaskawa V1000
family: yaskawa
limits: {watchdog: 2 s, max_registers: 16, writes: multiple, pause: 5 ms}   # H5-09 (unverified)
control:
  address: 0x01
  run: 0x0001
  stop: 0x0000
  reset: 0x0008
reference: {address: 0x02, step: 0.01 Hz}   # with o1-03 = 0
status:
  address: 0x20
  running: {bits: [0]}
  faulted: {bits: [3]}
speed: {address: 0x24, step: 0.01 Hz}
current: {address: 0x26, step: 0.01 A}   # 0.1 A on large frames
fault: {address: 0x80}
