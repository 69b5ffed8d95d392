# Pumps that fill a tank. Their impellers are trimmed, and each starts and stops against its own closed valve.
version: 1
name: water-tower
units: us

pump_models:
  split_case:
    rated_speed: 1770 rpm
    rated_frequency: 60 Hz
    motor: {power: 40 hp, efficiency: 93 %}
    aor: [40 %, 130 %]
    impeller_diameter: 12 in   # the one that the curve is drawn for
    curve:
      units: {flow: gpm, head: ft, efficiency: "%", npshr: ft}
      flow:       [  0, 138, 275, 412, 550,  660,  770]
      head:       [173, 169, 162, 151, 135,  120,  102]
      efficiency: [  0,  35,  60,  75,  80,   77,   67]
      npshr:      [  ~, 5.6, 6.1, 7.4,  10, 13.3, 17.8]

pumps:
  P1: &split_case
    model: split_case
    impeller_diameter: 11.4 in
    discharge: [{length: 12 ft, diameter: 6 in, hazen_williams: 130, k: 4}]
    drive: {bus: panel, unit: 11, profile: rockwell-pf525}
    valve: {travel: 10 s, open: {bus: panel, unit: 1, table: coil, address: 0}}
  P2:
    <<: *split_case
    drive: {bus: panel, unit: 12, profile: rockwell-pf525}
    valve: {travel: 10 s, open: {bus: panel, unit: 1, table: coil, address: 1}}
  P3:
    <<: *split_case
    drive: {bus: panel, unit: 13, profile: rockwell-pf525}
    valve: {travel: 10 s, open: {bus: panel, unit: 1, table: coil, address: 2}}

source: {kind: reservoir, floor: 2 ft, level: 10 ft}
main: [{length: 2500 ft, diameter: 10 in, hazen_williams: 130, k: 5}]
delivery: {kind: tank, floor: 100 ft, area: 80 ft2, overflow: 16 ft}   # small, so that its level moves quickly

control:
  mode: tank
  sensor: tower
  level: 9 ft         # held while draw-off is enough to pump without stopping; else the start level
  stop_level: 13 ft
  design_flow: 1000 gpm

protection:
  max_pressure: 80 psi
  low_level: 2 ft     # in the source
  high_level: 15 ft   # in the tank
  max_starts_per_hour: 12

buses:
  panel: {tcp: "127.0.0.1:5020"}

sensors:
  clearwell:
    measures: source_level
    read: {bus: panel, unit: 1, table: input, address: 0}
    scale: {raw: [4000, 20000], value: [0 ft, 15 ft]}
  tower:
    measures: tank_level
    read: {bus: panel, unit: 1, table: input, address: 1}
    scale: {raw: [4000, 20000], value: [0 ft, 20 ft]}
  discharge:
    measures: header_pressure
    read: {bus: panel, unit: 1, table: input, address: 2}
    scale: {raw: [4000, 20000], value: [0 psi, 100 psi]}
  meter:
    measures: station_flow
    read: {bus: panel, unit: 2, table: holding, address: 100, type: float32}
    unit: gpm
  high_float:
    measures: high_level_switch
    read: {bus: panel, unit: 1, table: discrete, address: 0}

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
