# An in-line booster on a pressurised main, with three equal pumps and its gauge out at the customers.
version: 1
name: northgate
units: metric

pump_models:
  inline:
    rated_speed: 2950 rpm
    rated_frequency: 50 Hz
    motor: {power: 22 kW, efficiency: 93 %}
    aor: [40 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,  6.2, 12.5, 18.8,  25,  30,   35]
      head:       [52.1, 51.1, 49.1, 46.1,  42,  38, 33.3]
      efficiency: [   0,   33,   57,   71,  76,  73,   64]
      npshr:      [   ~,  1.8,  1.9,  2.4, 3.2, 4.2,  5.7]

pumps:
  P1: &inline
    model: inline
    discharge: [{length: 3 m, diameter: 125 mm, hazen_williams: 130, k: 4}]
  P2: *inline
  P3: *inline

source: {kind: main, pressure: 1.5 bar}
vessel: {volume: 750 L, precharge: 3.2 bar}
main: [{length: 1100 m, diameter: 225 mm, roughness: 0.25 mm, k: 5}]
delivery: {kind: demand, elevation: 16 m}

control:
  mode: pressure
  monitors: [{sensor: far_end, working_pressure: 3 bar}]
  design_flow: 48 L/s

protection: {max_pressure: 8 bar, min_suction_pressure: 0.5 bar, max_starts_per_hour: 8}

sensors:
  suction:
    measures: suction_pressure
    scale: {raw: [4000, 20000], value: [0 bar, 6 bar]}
  discharge:
    measures: header_pressure
    scale: {raw: [4000, 20000], value: [0 bar, 10 bar]}
  far_end:
    measures: delivery_pressure
    scale: {raw: [4000, 20000], value: [0 bar, 6 bar]}
  meter:
    measures: station_flow
    unit: L/s
