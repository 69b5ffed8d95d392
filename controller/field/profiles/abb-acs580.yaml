# Embedded fieldbus, ABB Drives profile. Address = the manual's number - 400001.
title: ABB ACS580 and ACQ580
family: abb
limits: {watchdog: 3 s}   # 58.16; by default only writes to the control word or reference feed it
control:
  address: 0
  prepare: [0x0406]
  run: 0x047F
  stop: 0x047E            # bit 1 or 2 low would be an emergency stop
  reset: 0x04FE
reference: {address: 1, type: int16, counts: 20000, step: 100 %}   # of 46.01 or 46.02
status:
  address: 3
  running: {bits: [2]}
  faulted: {bits: [3]}
  remote: {bits: [9]}
speed: {address: 4, type: int16, counts: 20000, step: 100 %}
# Parameter 01.12 does not exist, so current and power cannot share a read.
frequency: {address: 20211, type: int32, order: CDAB, step: 0.01 Hz}
current: {address: 20213, type: uint32, order: CDAB, step: 0.01 A}
power: {address: 20227, type: int32, order: CDAB, step: 0.01 kW}
fault: {address: 400}
