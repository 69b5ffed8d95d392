# Two pumps on drives and two on starters. A fixed pump gives what its curve gives, and the drives make up the rest.
version: 1
name: mixed-starters
units: metric

pump_models:
  variable:
    rated_speed: 2950 rpm
    rated_frequency: 50 Hz
    motor: {power: 30 kW, efficiency: 93 %}
    aor: [35 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [ 0,  7.5,  15, 22.5,  30,   36,   42]
      head:       [64, 62.8,  60, 55.8,  50, 44.3, 37.7]
      efficiency: [ 0,   34,  58,   73,  78,   75,   66]
      npshr:      [ ~,  1.9, 2.1,  2.5, 3.4,  4.5,  6.1]
  fixed:
    rated_speed: 2950 rpm
    rated_frequency: 50 Hz
    motor: {power: 18.5 kW, efficiency: 93 %}
    aor: [40 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,  5.5,   11, 16.5, 22, 26.4, 30.8]
      head:       [59.4, 58.2, 55.4,   51, 45, 39.1, 32.2]
      efficiency: [   0,   34,   58,   72, 77,   74,   65]
      npshr:      [   ~,  1.7,  1.8,  2.2,  3,    4,  5.4]

pumps:
  P1: &variable
    model: variable
    discharge: [{length: 3 m, diameter: 150 mm, hazen_williams: 130, k: 4}]
    drive: {bus: panel, unit: 11, profile: rockwell-pf525}
  P2: {<<: *variable, drive: {bus: panel, unit: 12, profile: rockwell-pf525}}
  P3: &fixed
    model: fixed
    discharge: [{length: 3 m, diameter: 125 mm, hazen_williams: 130, k: 4}]
    starter:
      run: {bus: panel, unit: 1, table: coil, address: 0}
      running: {bus: panel, unit: 1, table: discrete, address: 0}
      fault: {bus: panel, unit: 1, table: discrete, address: 1}
  P4:
    <<: *fixed
    starter:
      run: {bus: panel, unit: 1, table: coil, address: 1}
      running: {bus: panel, unit: 1, table: discrete, address: 2}
      fault: {bus: panel, unit: 1, table: discrete, address: 3}

source: {kind: reservoir, floor: 0.5 m, level: 3 m}
vessel: {volume: 2000 L, precharge: 3.3 bar}
main: [{length: 500 m, diameter: 275 mm, hazen_williams: 130, k: 4}]
delivery: {kind: demand, elevation: 14 m}

control:
  mode: pressure
  monitors: [{sensor: discharge, working_pressure: 3.1 bar}]
  design_flow: 73 L/s
  flow_compensation: true

protection:
  max_pressure: 7.5 bar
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
  meter:
    measures: station_flow
    read: {bus: panel, unit: 2, table: holding, address: 100, type: float32}
    unit: L/s

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
