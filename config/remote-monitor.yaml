# An in-line booster on a pressurised main, with its gauge out at the customers.
# If that gauge is lost, the one at the station stands in for it.
version: 1
name: remote-monitor
units: metric

pump_models:
  inline:
    rated_speed: 2950 rpm
    rated_frequency: 50 Hz
    motor: {power: 15 kW, efficiency: 91 %}
    aor: [40 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,  4.5,   9, 13.5, 18, 21.6, 25.2]
      head:       [51.2, 50.2,  48, 44.6, 40, 35.5, 30.1]
      efficiency: [   0,   33,  57,   71, 76,   73,   64]
      npshr:      [   ~,  1.7, 1.8,  2.2,  3,    4,  5.4]

pumps:
  P1: &inline
    model: inline
    discharge: [{length: 3 m, diameter: 125 mm, hazen_williams: 130, k: 4}]
    drive: {bus: panel, unit: 11, profile: danfoss-fc202}
  P2: {<<: *inline, drive: {bus: panel, unit: 12, profile: danfoss-fc202}}
  P3: {<<: *inline, drive: {bus: panel, unit: 13, profile: danfoss-fc202}}

source: {kind: main, pressure: 1.8 bar, pressure_range: [1.5 bar, 2.2 bar]}
vessel: {volume: 500 L, precharge: 3.5 bar}
main: [{length: 700 m, diameter: 200 mm, hazen_williams: 130, k: 4}]
delivery: {kind: demand, elevation: 14 m}

control:
  mode: pressure
  monitors:
    - {sensor: far_end, working_pressure: 3.2 bar}   # at the delivery point: no friction or rise to add
  design_flow: 37 L/s

protection:
  max_pressure: 8 bar
  min_suction_pressure: 0.7 bar   # so that the pumps never pull the supply main down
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
  far_end:
    measures: delivery_pressure
    read: {bus: panel, unit: 1, table: input, address: 2}
    scale: {raw: [4000, 20000], value: [0 bar, 6 bar]}
  meter:
    measures: station_flow
    read: {bus: panel, unit: 2, table: holding, address: 100, type: float32}
    unit: m3/h

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
