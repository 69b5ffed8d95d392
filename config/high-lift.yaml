# A well whose lift is nearly all static, so slowing a pump saves nothing. Its floor is benched, so its
# volume comes from a table.
version: 1
name: high-lift
units: metric

pump_models:
  submersible:
    rated_speed: 2930 rpm
    rated_frequency: 50 Hz
    motor: {power: 18.5 kW, efficiency: 93 %}
    aor: [45 %, 135 %]
    bell_diameter: 145 mm
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0, 6.2, 12.5, 18.8,  25,   30,   35]
      head:       [54.4,  52, 48.8, 44.8,  40, 35.6, 30.7]
      efficiency: [   0,  32,   55,   68,  73,   70,   61]
      npshr:      [   ~, 1.8,  1.9,  2.4, 3.2,  4.2,  5.7]

pumps:
  P1: &submersible
    model: submersible
    elevation: 0.25 m
    min_speed: 70 %
    rest: 1 min   # the rotor spins backwards for a while after a stop
    discharge: [{length: 5 m, diameter: 125 mm, hazen_williams: 130, k: 4}]
    drive: {bus: panel, unit: 11, profile: danfoss-fc202}
  P2: {<<: *submersible, drive: {bus: panel, unit: 12, profile: danfoss-fc202}}
  P3: {<<: *submersible, drive: {bus: panel, unit: 13, profile: danfoss-fc202}}

source:
  kind: wet_well
  floor: 0 m
  overflow: 3.8 m
  volume:
    units: {level: m, volume: m3}
    level:  [0, 0.5, 1.0, 1.5,  4.0]
    volume: [0, 0.6, 1.8, 3.6, 13.6]
main: [{length: 220 m, diameter: 175 mm, hazen_williams: 130, k: 4}]
delivery: {kind: outlet, elevation: 36 m}

control:
  mode: level
  sensor: well
  stop_level: 1.1 m
  level: 2.1 m
  min_velocity: 0.6 m/s
  design_flow: 44 L/s

protection:
  low_level: 0.8 m
  high_level: 3.1 m
  max_starts_per_hour: 15

buses:
  panel: {tcp: "127.0.0.1:5020"}

sensors:
  well:
    measures: source_level
    read: {bus: panel, unit: 1, table: input, address: 0}
    scale: {raw: [4000, 20000], value: [0 m, 4 m]}
  discharge:
    measures: header_pressure
    read: {bus: panel, unit: 1, table: input, address: 1}
    scale: {raw: [4000, 20000], value: [0 bar, 10 bar]}
  high_float:
    measures: high_level_switch
    read: {bus: panel, unit: 1, table: discrete, address: 0}
  low_float:
    measures: low_level_switch
    read: {bus: panel, unit: 1, table: discrete, address: 1}

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
