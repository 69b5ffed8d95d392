# A sewage lift station with no flow meter: flow comes from the curves and from the well's rise and fall.
# Elevations are above the well's floor.
version: 1
name: lift-station
units: metric

pump_models:
  submersible:
    rated_speed: 1470 rpm
    rated_frequency: 50 Hz
    motor: {power: 11 kW, efficiency: 91 %}
    aor: [45 %, 135 %]
    bell_diameter: 170 mm
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,  8.8, 17.5, 26.2,  35,   42,   49]
      head:       [22.2, 20.9, 19.3, 17.3,  15, 12.9, 10.6]
      efficiency: [   0,   33,   56,   70,  75,   72,   63]
      npshr:      [   ~,  1.6,  1.7,  2.1, 2.8,  3.7,    5]

pumps:
  P1: &submersible
    model: submersible
    elevation: 0.25 m
    min_speed: 55 %
    discharge: [{length: 5 m, diameter: 150 mm, hazen_williams: 130, k: 4}]
    drive: {bus: panel, unit: 11, profile: schneider-atv320}
  P2: {<<: *submersible, drive: {bus: panel, unit: 12, profile: schneider-atv320}}
  P3: {<<: *submersible, drive: {bus: panel, unit: 13, profile: schneider-atv320}}

source: {kind: wet_well, floor: 0 m, area: 4 m2, overflow: 3.6 m}
main: [{length: 500 m, diameter: 225 mm, hazen_williams: 130, k: 4}]
delivery: {kind: outlet, elevation: 9 m}

control:
  mode: level
  sensor: well
  stop_level: 1.1 m
  level: 2 m              # held while inflow is enough to pump without stopping; else the start level
  min_velocity: 0.6 m/s   # so that solids do not settle in the main
  design_flow: 60 L/s
  pump_down: {every: 12 h, level: 0.95 m}      # clears the floating layer
  flush: {every: 1 d, velocity: 1.2 m/s, duration: 1 min}
  limits: {level: [1.5 m, 2.5 m]}

protection:
  low_level: 0.8 m
  high_level: 2.9 m
  max_starts_per_hour: 15

buses:
  panel: {tcp: "127.0.0.1:5020"}

sensors:
  well:
    measures: source_level
    read: {bus: panel, unit: 1, table: input, address: 0}
    scale: {raw: [4000, 20000], value: [0 m, 4 m]}
  high_float:
    measures: high_level_switch
    read: {bus: panel, unit: 1, table: discrete, address: 0}
  low_float:
    measures: low_level_switch
    read: {bus: panel, unit: 1, table: discrete, address: 1}

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
