# Brine at a set flow. A liquid other than water needs its own properties, and Darcy-Weisbach pipes.
version: 1
name: brine-transfer
units: metric
fluid: {temperature: 20 degC, specific_gravity: 1.2, viscosity: 1.6 cSt, vapour_pressure: 1.8 kPa}

pump_models:
  process:
    rated_speed: 1470 rpm
    rated_frequency: 50 Hz
    motor: {power: 11 kW, efficiency: 91 %}
    aor: [40 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,    5,   10,   15,  20,   24,   28]
      head:       [30.7, 30.1, 28.8, 26.8,  24, 21.3, 18.1]
      efficiency: [   0,   32,   54,   68,  72,   69,   60]
      npshr:      [   ~,  1.3,  1.5,  1.8, 2.4,  3.2,  4.3]

pumps:
  P1: &process
    model: process
    min_speed: 40 %
    discharge: [{length: 3 m, diameter: 125 mm, roughness: 0.01 mm, k: 4}]
    drive: {bus: panel, unit: 11, profile: yaskawa-v1000}
  P2: {<<: *process, drive: {bus: panel, unit: 12, profile: yaskawa-v1000}}
  P3: {<<: *process, drive: {bus: panel, unit: 13, profile: yaskawa-v1000}}

source: {kind: reservoir, floor: 0.5 m, level: 3 m}
main: [{length: 450 m, diameter: 175 mm, roughness: 0.01 mm, k: 6}]
delivery: {kind: outlet, elevation: 16 m}

control:
  mode: flow
  sensor: meter
  flow: 32 L/s
  design_flow: 40 L/s
  limits: {flow: [0 L/s, 40 L/s]}

protection:
  max_pressure: 5 bar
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
    scale: {raw: [4000, 20000], value: [0 bar, 6 bar]}
  meter:
    measures: station_flow
    read: {bus: panel, unit: 2, table: holding, address: 100, type: float32}
    unit: L/s

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
