# A drinking-water booster: three equal pumps and a small one, with a gauge at the station.
# Elevations are above the pump centrelines. Register addresses are zero-based.
version: 1
name: booster
units: metric

pump_models:
  duty:
    rated_speed: 2950 rpm
    rated_frequency: 50 Hz
    motor: {power: 30 kW, efficiency: 93 %}
    aor: [40 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,  7.5,   15, 22.5,  30,   36,   42]
      head:       [66.6, 65.3, 62.4,   58,  52, 46.1, 39.2]
      efficiency: [   0,   34,   58,   73,  78,   75,   66]
      npshr:      [   ~,  1.9,  2.1,  2.5, 3.4,  4.5,  6.1]
  night:
    rated_speed: 2950 rpm
    rated_frequency: 50 Hz
    motor: {power: 15 kW, efficiency: 91 %}
    aor: [35 %, 130 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,  3.5,    7, 10.5,  14, 16.8, 19.6]
      head:       [61.4, 60.2, 57.6, 53.5,  48, 42.5, 36.2]
      efficiency: [   0,   32,   54,   68,  72,   69,   60]
      npshr:      [   ~,  1.4,  1.6,  1.9, 2.6,  3.5,  4.6]

pumps:
  P1: &duty
    model: duty
    min_speed: 50 %
    suction: [{length: 3 m, diameter: 200 mm, hazen_williams: 130, k: 1.5}]
    discharge: [{length: 3 m, diameter: 150 mm, hazen_williams: 130, k: 4}]
    drive: {bus: panel, unit: 11, profile: abb-acs580}
  P2: {<<: *duty, drive: {bus: panel, unit: 12, profile: abb-acs580}}
  P3: {<<: *duty, drive: {bus: panel, unit: 13, profile: abb-acs580}}
  P4:
    model: night
    min_speed: 50 %
    suction: [{length: 3 m, diameter: 125 mm, hazen_williams: 130, k: 1.5}]
    discharge: [{length: 3 m, diameter: 100 mm, hazen_williams: 130, k: 4}]
    drive: {bus: panel, unit: 14, profile: abb-acs580}

source: {kind: reservoir, floor: 0.5 m, level: 3 m}   # level: the usual depth above the floor
vessel: {volume: 1000 L, precharge: 3 bar}
main: [{length: 900 m, diameter: 250 mm, hazen_williams: 130, k: 4}]
delivery: {kind: demand, elevation: 12 m}

control:
  mode: pressure
  monitors:
    - sensor: discharge
      working_pressure: 3 bar   # wanted at the delivery point; friction and rise follow from the piping
  design_flow: 64 L/s
  flow_compensation: true       # allow for the friction at the present flow, not at design flow
  limits: {working_pressure: [2.2 bar, 3.8 bar]}   # what an operator may set

protection:
  max_pressure: 7.5 bar
  low_level: 0.6 m
  max_running: 3
  max_starts_per_hour: 15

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
    scale: {raw: [4000, 20000], value: [0 bar, 10 bar]}
  meter:
    measures: station_flow
    read: {bus: panel, unit: 2, table: holding, address: 100, type: float32}
    unit: L/s

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
