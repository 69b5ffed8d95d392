# A booster with four equal pumps, a gauge at the station and flow compensation.
version: 1
name: millbrook
units: metric

pump_models:
  duty:
    rated_speed: 2950 rpm
    rated_frequency: 50 Hz
    motor: {power: 37 kW, efficiency: 93 %}
    aor: [40 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,    9,   18,  27,  36, 43.2, 50.4]
      head:       [66.6, 65.3, 62.4,  58,  52, 46.1, 39.2]
      efficiency: [   0,   35,   59,  74,  79,   76,   66]
      npshr:      [   ~,    2,  2.2, 2.7, 3.6,  4.8,  6.4]

pumps:
  P1: &duty
    model: duty
    suction: [{length: 4 m, diameter: 200 mm, hazen_williams: 130, k: 1.5}]
    discharge: [{length: 4 m, diameter: 150 mm, hazen_williams: 130, k: 4}]
  P2: *duty
  P3: *duty
  P4: *duty

source: {kind: reservoir, floor: 0.5 m, level: 3.5 m}
vessel: {volume: 1500 L, precharge: 3 bar}
main: [{length: 1600 m, diameter: 300 mm, hazen_williams: 130, k: 4}]
delivery: {kind: demand, elevation: 10 m}

control:
  mode: pressure
  monitors: [{sensor: discharge, working_pressure: 3 bar}]
  design_flow: 105 L/s
  flow_compensation: true

protection: {max_pressure: 8 bar, low_level: 0.6 m, max_starts_per_hour: 6}

sensors:
  tank:
    measures: source_level
    scale: {raw: [4000, 20000], value: [0 m, 6 m]}
  discharge:
    measures: header_pressure
    scale: {raw: [4000, 20000], value: [0 bar, 10 bar]}
  meter:
    measures: station_flow
    unit: L/s
