# A wet well whose lift is nearly all static. It has no flow meter and no gauge.
version: 1
name: quarry
units: metric

pump_models:
  submersible:
    rated_speed: 2940 rpm
    rated_frequency: 50 Hz
    motor: {power: 30 kW, efficiency: 93 %}
    aor: [45 %, 135 %]
    bell_diameter: 190 mm
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0, 10.5,  21, 31.5,  42, 50.4, 58.8]
      head:       [55.8, 53.3,  50, 45.9,  41, 36.5, 31.4]
      efficiency: [   0,   33,  57,   71,  76,   73,   64]
      npshr:      [   ~,    2, 2.2,  2.7, 3.6,  4.8,  6.4]

pumps:
  P1: &submersible
    model: submersible
    elevation: 0.3 m
    min_speed: 60 %
    rest: 1 min
    discharge: [{length: 6 m, diameter: 175 mm, hazen_williams: 130, k: 4}]
  P2: *submersible
  P3: *submersible

source: {kind: wet_well, floor: 0 m, area: 9 m2, overflow: 4.2 m}
main: [{length: 350 m, diameter: 250 mm, hazen_williams: 130, k: 4}]
delivery: {kind: outlet, elevation: 39 m}

control:
  mode: level
  sensor: well
  stop_level: 1.2 m
  level: 2.5 m
  min_velocity: 0.6 m/s
  design_flow: 72 L/s

protection: {low_level: 0.9 m, high_level: 3.4 m, max_starts_per_hour: 8}

sensors:
  well:
    measures: source_level
    scale: {raw: [4000, 20000], value: [0 m, 5 m]}
  high_float:
    measures: high_level_switch
  low_float:
    measures: low_level_switch
