# A process cooling loop. The pumps hold the difference between supply and return.
version: 1
name: cooling
units: metric
fluid: {temperature: 22 degC}

pump_models:
  circulator:
    rated_speed: 1470 rpm
    rated_frequency: 50 Hz
    motor: {power: 7.5 kW, efficiency: 91 %}
    aor: [30 %, 135 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,    5,  10,   15,  20,   24,   28]
      head:       [21.2, 20.9,  20, 18.7,  17, 15.3, 13.3]
      efficiency: [   0,   34,  58,   73,  78,   75,   66]
      npshr:      [   ~,  1.4, 1.6,  1.9, 2.6,  3.5,  4.6]

pumps:
  P1: &circulator
    model: circulator
    min_speed: 30 %
    discharge: [{length: 3 m, diameter: 125 mm, roughness: 0.05 mm, k: 4}]
    drive: {bus: panel, unit: 11, profile: delta-ms300}
  P2: {<<: *circulator, drive: {bus: panel, unit: 12, profile: delta-ms300}}
  P3: {<<: *circulator, drive: {bus: panel, unit: 13, profile: delta-ms300}}

source: {kind: main, pressure: 2 bar}   # the loop's fill pressure
main: [{length: 110 m, diameter: 150 mm, roughness: 0.05 mm, k: 12}]   # out and back
delivery:
  kind: loop
  flow: 40 L/s
  pressure_drop: 0.8 bar
  supply_temperature: 18 degC
  service: cooling
  volume: 2.5 m3

control:
  mode: differential_temperature
  sensor: return
  differential_temperature: 8 K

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
    scale: {raw: [4000, 20000], value: [0 degC, 50 degC]}
  return:
    measures: return_temperature
    read: {bus: panel, unit: 1, table: input, address: 3}
    scale: {raw: [4000, 20000], value: [0 degC, 50 degC]}
  meter:
    measures: station_flow
    read: {bus: panel, unit: 2, table: holding, address: 100, type: float32}
    unit: m3/h

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
