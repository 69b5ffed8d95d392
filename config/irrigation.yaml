# Irrigation from a canal, on a suction lift. There is no vessel: at low demand a bypass keeps the pump cool.
# The pumps' curve droops, and their frames ring near 72 % speed.
version: 1
name: irrigation
units: us

pump_models:
  end_suction:   # the head rises before it falls, so the pump is kept right of the peak
    rated_speed: 1770 rpm
    rated_frequency: 60 Hz
    motor: {power: 30 hp, efficiency: 93 %}
    aor: [40 %, 130 %]
    curve:
      units: {flow: gpm, head: ft, efficiency: "%", npshr: ft}
      flow:       [  0, 100, 200, 300, 400,  480,  560]
      head:       [171, 174, 172, 164, 150,  135,  116]
      efficiency: [  0,  34,  58,  72,  77,   74,   65]
      npshr:      [  ~, 4.5, 4.9, 5.9,   8, 10.6, 14.3]

pumps:
  P1: &end_suction
    model: end_suction
    skip_bands: [[70 %, 74 %]]
    suction: [{length: 20 ft, diameter: 8 in, hazen_williams: 130, k: 2.5}]
    discharge: [{length: 10 ft, diameter: 6 in, hazen_williams: 130, k: 4}]
    drive: {bus: panel, unit: 11, profile: delta-ms300}
  P2: {<<: *end_suction, drive: {bus: panel, unit: 12, profile: delta-ms300}}
  P3: {<<: *end_suction, drive: {bus: panel, unit: 13, profile: delta-ms300}}

source: {kind: reservoir, floor: -11 ft, level: 5 ft, level_range: [4 ft, 6 ft]}   # below the pumps
bypass:
  flow: 230 gpm
  pressure: 55 psi
  open: {bus: panel, unit: 1, table: coil, address: 0}
main: [{length: 900 ft, diameter: 8 in, hazen_williams: 145, k: 4}]
delivery: {kind: demand, elevation: 15 ft}

control:
  mode: pressure
  monitors: [{sensor: discharge, working_pressure: 48 psi}]
  design_flow: 800 gpm
  flow_compensation: true
  fill_time: 40 s   # an empty main is filled gently, then brought up to pressure in this time

protection:
  max_pressure: 95 psi
  low_level: 1.5 ft
  max_starts_per_hour: 15

buses:
  panel: {tcp: "127.0.0.1:5020"}

sensors:
  canal:
    measures: source_level
    read: {bus: panel, unit: 1, table: input, address: 0}
    scale: {raw: [4000, 20000], value: [0 ft, 10 ft]}
  discharge:
    measures: header_pressure
    read: {bus: panel, unit: 1, table: input, address: 1}
    scale: {raw: [4000, 20000], value: [0 psi, 150 psi]}
  meter:
    measures: station_flow
    read: {bus: panel, unit: 2, table: holding, address: 100, type: float32}
    unit: gpm

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
