# A heating loop with no control valves. The pumps hold the return temperature.
version: 1
name: heating
units: metric
fluid: {temperature: 70 degC}

pump_models:
  circulator:
    rated_speed: 1470 rpm
    rated_frequency: 50 Hz
    motor: {power: 3 kW, efficiency: 89 %}
    aor: [30 %, 135 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,    3,    6,    9,  12, 14.4, 16.8]
      head:       [17.5, 17.2, 16.5, 15.4,  14, 12.6,   11]
      efficiency: [   0,   34,   58,   73,  78,   75,   66]
      npshr:      [   ~,  1.4,  1.6,  1.9, 2.6,  3.5,  4.6]

pumps:
  P1: &circulator
    model: circulator
    min_speed: 30 %
    discharge: [{length: 3 m, diameter: 100 mm, roughness: 0.05 mm, k: 4}]
    drive: {bus: panel, unit: 11, profile: siemens-v20}
  P2: {<<: *circulator, drive: {bus: panel, unit: 12, profile: siemens-v20}}
  P3: {<<: *circulator, drive: {bus: panel, unit: 13, profile: siemens-v20}}

source: {kind: main, pressure: 2 bar}   # the loop's fill pressure
main: [{length: 110 m, diameter: 125 mm, roughness: 0.05 mm, k: 12}]   # out and back
delivery:
  kind: loop
  flow: 24 L/s
  pressure_drop: 0.6 bar
  supply_temperature: 75 degC   # the boiler holds it
  volume: 1.5 m3

control:
  mode: temperature
  sensor: return
  temperature: 55 degC
  limits: {temperature: [48 degC, 60 degC]}

protection:
  max_pressure: 6 bar
  min_suction_pressure: 0.8 bar
  max_starts_per_hour: 15

buses:
  panel: {tcp: "127.0.0.1:5020"}

sensors:
  suction:
    measures: suction_pressure
    read: {bus: panel, unit: 1, table: input, address: 0}
    scale: {raw: [4000, 20000], value: [0 bar, 6 bar]}
  discharge:
    measures: header_pressure
    read: {bus: panel, unit: 1, table: input, address: 1}
    scale: {raw: [4000, 20000], value: [0 bar, 10 bar]}
  supply:
    measures: supply_temperature
    read: {bus: panel, unit: 1, table: input, address: 2}
    scale: {raw: [4000, 20000], value: [0 degC, 100 degC]}
  return:
    measures: return_temperature
    read: {bus: panel, unit: 1, table: input, address: 3}
    scale: {raw: [4000, 20000], value: [0 degC, 100 degC]}
  meter:
    measures: station_flow
    read: {bus: panel, unit: 2, table: holding, address: 100, type: float32}
    unit: m3/h

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
