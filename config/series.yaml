# A long pipeline with pumps in series: their heads add at one flow, and an idle one is bypassed.
version: 1
name: series
units: metric

pump_models:
  stage:
    rated_speed: 2950 rpm
    rated_frequency: 50 Hz
    motor: {power: 30 kW, efficiency: 93 %}
    aor: [40 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,   10,  20,   30,  40,   48,   56]
      head:       [54.6, 53.5,  51, 47.2,  42, 36.9, 30.8]
      efficiency: [   0,   35,  59,   74,  79,   76,   66]
      npshr:      [   ~,  1.9, 2.1,  2.6, 3.5,  4.6,  6.2]

pumps:
  P1: &stage
    model: stage
    discharge: [{length: 3 m, diameter: 175 mm, hazen_williams: 130, k: 3}]
    drive: {bus: panel, unit: 11, profile: abb-acs580}
  P2: {<<: *stage, drive: {bus: panel, unit: 12, profile: abb-acs580}}
  P3: {<<: *stage, drive: {bus: panel, unit: 13, profile: abb-acs580}}

arrangement: series
source: {kind: reservoir, floor: 0.5 m, level: 3 m}
main: [{length: 1800 m, diameter: 175 mm, hazen_williams: 130, k: 8}]
delivery: {kind: outlet, elevation: 38 m}

control:
  mode: flow
  sensor: meter
  flow: 38 L/s
  design_flow: 42 L/s
  limits: {flow: [0 L/s, 42 L/s]}

protection:
  max_pressure: 17 bar
  low_level: 0.6 m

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
    scale: {raw: [4000, 20000], value: [0 bar, 25 bar]}
  meter:
    measures: station_flow
    read: {bus: panel, unit: 2, table: holding, address: 100, type: float32}
    unit: L/s

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
