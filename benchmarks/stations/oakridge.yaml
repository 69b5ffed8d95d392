# A booster with pumps of three sizes, for a district whose peak is nearly six times its night flow.
version: 1
name: oakridge
units: metric

pump_models:
  large:
    rated_speed: 1480 rpm
    rated_frequency: 50 Hz
    motor: {power: 75 kW, efficiency: 93 %}
    aor: [40 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0, 15.5,   31, 46.5,  62, 74.4, 86.8]
      head:       [75.6, 74.3, 71.6, 67.5,  62, 56.6, 50.3]
      efficiency: [   0,   36,   62,   77,  82,   79,   69]
      npshr:      [   ~,  2.3,  2.5,  3.1, 4.2,  5.6,  7.5]
  medium:
    rated_speed: 2950 rpm
    rated_frequency: 50 Hz
    motor: {power: 45 kW, efficiency: 93 %}
    aor: [40 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,   10,  20,   30,  40,   48,   56]
      head:       [76.8, 75.3,  72, 66.9,  60, 53.2, 45.2]
      efficiency: [   0,   35,  59,   74,  79,   76,   66]
      npshr:      [   ~,  2.1, 2.3,  2.8, 3.8,    5,  6.8]
  small:
    rated_speed: 2950 rpm
    rated_frequency: 50 Hz
    motor: {power: 22 kW, efficiency: 93 %}
    aor: [40 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,  5.5,   11, 16.5, 22, 26.4, 30.8]
      head:       [73.9, 72.4, 68.9, 63.4, 56, 48.7, 40.1]
      efficiency: [   0,   33,   56,   70, 75,   72,   63]
      npshr:      [   ~,  1.7,  1.8,  2.2,  3,    4,  5.4]

pumps:
  P1: &large
    model: large
    discharge: [{length: 4 m, diameter: 200 mm, hazen_williams: 130, k: 4}]
  P2: *large
  P3:
    model: medium
    discharge: [{length: 4 m, diameter: 150 mm, hazen_williams: 130, k: 4}]
  P4:
    model: small
    discharge: [{length: 4 m, diameter: 125 mm, hazen_williams: 130, k: 4}]

source: {kind: reservoir, floor: 0.5 m, level: 3.5 m}
vessel: {volume: 2000 L, precharge: 3.8 bar}
main: [{length: 1400 m, diameter: 300 mm, hazen_williams: 130, k: 4}]
delivery: {kind: demand, elevation: 20 m}

control:
  mode: pressure
  monitors: [{sensor: discharge, working_pressure: 3 bar}]
  design_flow: 110 L/s
  flow_compensation: true

protection: {max_pressure: 9 bar, low_level: 0.6 m, max_running: 3, max_starts_per_hour: 6}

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
