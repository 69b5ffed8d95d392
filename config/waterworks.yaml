# A waterworks with twelve pumps of three sizes, the most that a station may have.
version: 1
name: waterworks
units: metric

pump_models:
  large:
    rated_speed: 1480 rpm
    rated_frequency: 50 Hz
    motor: {power: 90 kW, efficiency: 93 %}
    aor: [40 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0, 22.5,   45, 67.5,  90,  108,  126]
      head:       [71.7, 70.3, 67.2, 62.4,  56, 49.6, 42.2]
      efficiency: [   0,   37,   63,   79,  84,   81,   71]
      npshr:      [   ~,  2.3,  2.5,  3.1, 4.2,  5.6,  7.5]
  medium:
    rated_speed: 1480 rpm
    rated_frequency: 50 Hz
    motor: {power: 55 kW, efficiency: 93 %}
    aor: [40 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0, 13.8, 27.5, 41.2,  55,   66,   77]
      head:       [70.4,   69,   66, 61.3,  55, 48.8, 41.4]
      efficiency: [   0,   35,   61,   76,  81,   78,   68]
      npshr:      [   ~,    2,  2.2,  2.7, 3.6,  4.8,  6.4]
  small:
    rated_speed: 2950 rpm
    rated_frequency: 50 Hz
    motor: {power: 30 kW, efficiency: 93 %}
    aor: [40 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,  7.5,   15, 22.5,  30,   36,   42]
      head:       [69.1, 67.8, 64.8, 60.2,  54, 47.9, 40.7]
      efficiency: [   0,   34,   58,   73,  78,   75,   66]
      npshr:      [   ~,  1.9,  2.1,  2.5, 3.4,  4.5,  6.1]

pumps:
  A1: &large
    model: large
    discharge: [{length: 5 m, diameter: 250 mm, hazen_williams: 130, k: 4}]
    drive: {bus: panel, unit: 11, profile: abb-acs580}
  A2: {<<: *large, drive: {bus: panel, unit: 12, profile: abb-acs580}}
  A3: {<<: *large, drive: {bus: panel, unit: 13, profile: abb-acs580}}
  A4: {<<: *large, drive: {bus: panel, unit: 14, profile: abb-acs580}}
  B1: &medium
    model: medium
    discharge: [{length: 5 m, diameter: 200 mm, hazen_williams: 130, k: 4}]
    drive: {bus: panel, unit: 15, profile: danfoss-fc202}
  B2: {<<: *medium, drive: {bus: panel, unit: 16, profile: danfoss-fc202}}
  B3: {<<: *medium, drive: {bus: panel, unit: 17, profile: danfoss-fc202}}
  B4: {<<: *medium, drive: {bus: panel, unit: 18, profile: danfoss-fc202}}
  C1: &small
    model: small
    discharge: [{length: 5 m, diameter: 150 mm, hazen_williams: 130, k: 4}]
    drive: {bus: panel, unit: 19, profile: schneider-atv320}
  C2: {<<: *small, drive: {bus: panel, unit: 20, profile: schneider-atv320}}
  C3: {<<: *small, drive: {bus: panel, unit: 21, profile: schneider-atv320}}
  C4: {<<: *small, drive: {bus: panel, unit: 22, profile: schneider-atv320}}

source: {kind: reservoir, floor: 1 m, level: 4 m}
vessel: {volume: 8 m3, precharge: 3.5 bar}
main: [{length: 800 m, diameter: 700 mm, hazen_williams: 130, k: 6}]
delivery: {kind: demand, elevation: 20 m}

control:
  mode: pressure
  monitors: [{sensor: discharge, working_pressure: 3.2 bar}]
  design_flow: 560 L/s
  flow_compensation: true

protection:
  max_pressure: 8.5 bar
  low_level: 0.8 m
  max_running: 10   # as many as the supply can feed
  max_starts_per_hour: 10

buses:
  panel: {tcp: "127.0.0.1:5020"}

sensors:
  clearwell:
    measures: source_level
    read: {bus: panel, unit: 1, table: input, address: 0}
    scale: {raw: [4000, 20000], value: [0 m, 6 m]}
  discharge:
    measures: header_pressure
    read: {bus: panel, unit: 1, table: input, address: 1}
    scale: {raw: [4000, 20000], value: [0 bar, 10 bar]}
  meter:
    measures: station_flow
    read: {bus: panel, unit: 2, table: holding, address: 100, type: float32}
    unit: m3/h

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
