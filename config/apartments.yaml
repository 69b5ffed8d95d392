# A small booster that sleeps: at very low demand it charges its vessel and stops.
# It has no flow meter, so flow comes from the curves.
version: 1
name: apartments
units: metric

pump_models:
  multistage:
    rated_speed: 2950 rpm
    rated_frequency: 50 Hz
    motor: {power: 4 kW, efficiency: 89 %}
    aor: [30 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,    1,    2,    3,   4, 4.8,  5.6]
      head:       [60.7, 59.5, 56.6, 52.1,  46,  40, 32.9]
      efficiency: [   0,   30,   51,   64,  68,  65,   57]
      npshr:      [   ~,  1.2,  1.3,  1.6, 2.2, 2.9,  3.9]

pumps:
  P1: &multistage
    model: multistage
    ramp: 5 s
    discharge: [{length: 1 m, diameter: 50 mm, hazen_williams: 130, k: 3}]
    drive: {bus: panel, unit: 11, profile: siemens-v20}
  P2: {<<: *multistage, drive: {bus: panel, unit: 12, profile: siemens-v20}}
  P3: {<<: *multistage, drive: {bus: panel, unit: 13, profile: siemens-v20}}

source: {kind: reservoir, floor: 0.3 m, level: 1.7 m}
vessel: {volume: 500 L, precharge: 3.3 bar}
main: [{length: 60 m, diameter: 80 mm, roughness: 0.015 mm, k: 6}]
delivery: {kind: demand, elevation: 22 m}

control:
  mode: pressure
  monitors: [{sensor: discharge, working_pressure: 2 bar}]
  design_flow: 8 L/s
  flow_compensation: true
  sleep_boost: 0.5 bar   # stored in the vessel before the pump stops

protection:
  max_pressure: 7 bar
  low_level: 0.3 m
  max_starts_per_hour: 30

buses:
  panel: {tcp: "127.0.0.1:5020"}

sensors:
  tank:
    measures: source_level
    read: {bus: panel, unit: 1, table: input, address: 0}
    scale: {raw: [4000, 20000], value: [0 m, 2.5 m]}
  discharge:
    measures: header_pressure
    read: {bus: panel, unit: 1, table: input, address: 1}
    scale: {raw: [4000, 20000], value: [0 bar, 10 bar]}

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
