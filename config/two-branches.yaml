# A main that forks. The hill governs at low flow, for its height; the valley at high flow, for its friction.
version: 1
name: two-branches
units: metric

pump_models:
  duty:
    rated_speed: 2950 rpm
    rated_frequency: 50 Hz
    motor: {power: 22 kW, efficiency: 93 %}
    aor: [40 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,  5.5,   11, 16.5, 22, 26.4, 30.8]
      head:       [66.6, 65.3, 62.4,   58, 52, 46.1, 39.2]
      efficiency: [   0,   34,   58,   72, 77,   74,   65]
      npshr:      [   ~,  1.7,  1.8,  2.2,  3,    4,  5.4]

pumps:
  P1: &duty
    model: duty
    discharge: [{length: 3 m, diameter: 125 mm, hazen_williams: 130, k: 4}]
    drive: {bus: panel, unit: 11, profile: yaskawa-v1000}
  P2: {<<: *duty, drive: {bus: panel, unit: 12, profile: yaskawa-v1000}}
  P3: {<<: *duty, drive: {bus: panel, unit: 13, profile: yaskawa-v1000}}

source: {kind: reservoir, floor: 0.5 m, level: 3 m}
vessel: {volume: 750 L, precharge: 3.5 bar}
main: [{length: 300 m, diameter: 225 mm, hazen_williams: 130, k: 3}]
delivery:
  kind: demand
  branches:
    hill:
      pipes: [{length: 200 m, diameter: 175 mm, hazen_williams: 130, k: 2}]
      elevation: 18 m
      share: 35 %
    valley:
      pipes: [{length: 500 m, diameter: 150 mm, hazen_williams: 130, k: 2}]
      elevation: 10 m
      share: 65 %

control:
  mode: pressure
  monitors:   # the one furthest below its setpoint governs
    - {sensor: hill_end, working_pressure: 2.8 bar}     # the setting `working_pressure`
    - {sensor: valley_end, working_pressure: 3.1 bar}   # the setting `working_pressure_2`
  design_flow: 43 L/s

protection:
  max_pressure: 8 bar
  low_level: 0.6 m
  max_starts_per_hour: 15

buses:
  panel: {tcp: "127.0.0.1:5020"}

sensors:
  tank:
    measures: source_level
    read: {bus: panel, unit: 1, table: input, address: 0}
    scale: {raw: [4000, 20000], value: [0 m, 5 m]}
  discharge:
    measures: header_pressure
    read: {bus: panel, unit: 1, table: input, address: 1}
    scale: {raw: [4000, 20000], value: [0 bar, 10 bar]}
  hill_end:
    measures: delivery_pressure
    branch: hill
    read: {bus: panel, unit: 1, table: input, address: 2}
    scale: {raw: [4000, 20000], value: [0 bar, 6 bar]}
  valley_end:
    measures: delivery_pressure
    branch: valley
    read: {bus: panel, unit: 1, table: input, address: 3}
    scale: {raw: [4000, 20000], value: [0 bar, 6 bar]}
  meter:
    measures: station_flow
    read: {bus: panel, unit: 2, table: holding, address: 100, type: float32}
    unit: L/s

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
