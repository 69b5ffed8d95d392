# Address = the manual's hex number.
title: Delta MS300
family: delta
limits: {watchdog: 10 s}   # set 09-03 to this: the drive ships with it off
control:
  address: 0x2000
  run: 0x0012
  stop: 0x0001
  reset: 0x0002
  reset_address: 0x2002
reference: {address: 0x2001, step: 0.01 Hz}
status:                   # it has no fault bit
  address: 0x2101
  running: {bits: [0, 1]}   # 0 stopped, 1 stopping, 2 standby, 3 running
  remote: {bits: [10]}
speed: {address: 0x2103, step: 0.01 Hz}
current: {address: 0x2104, step: 1 A, decimals: 0x211F}
power: {address: 0x210F, step: 0.001 kW}
fault: {address: 0x2100, mask: 0x00FF}   # the high byte is a warning
