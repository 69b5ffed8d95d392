# A drainage station with no drives. Each starter is a coil and two inputs.
version: 1
name: fixed-speed
units: metric

pump_models:
  submersible:
    rated_speed: 1470 rpm
    rated_frequency: 50 Hz
    motor: {power: 7.5 kW, efficiency: 91 %}
    aor: [45 %, 135 %]
    bell_diameter: 190 mm
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0, 11.2, 22.5, 33.8,  45,  54,  63]
      head:       [13.3, 12.5, 11.6, 10.4,   9, 7.7, 6.4]
      efficiency: [   0,   32,   56,   69,  74,  71,  62]
      npshr:      [   ~,  1.6,  1.7,  2.1, 2.8, 3.7,   5]

pumps:
  P1: &submersible
    model: submersible
    elevation: 0.25 m
    discharge: [{length: 4 m, diameter: 175 mm, hazen_williams: 130, k: 4}]
    starter:
      run: {bus: panel, unit: 1, table: coil, address: 0}
      running: {bus: panel, unit: 1, table: discrete, address: 0}
      fault: {bus: panel, unit: 1, table: discrete, address: 1}
  P2:
    <<: *submersible
    starter:
      run: {bus: panel, unit: 1, table: coil, address: 1}
      running: {bus: panel, unit: 1, table: discrete, address: 2}
      fault: {bus: panel, unit: 1, table: discrete, address: 3}
  P3:
    <<: *submersible
    starter:
      run: {bus: panel, unit: 1, table: coil, address: 2}
      running: {bus: panel, unit: 1, table: discrete, address: 4}
      fault: {bus: panel, unit: 1, table: discrete, address: 5}

source: {kind: wet_well, floor: 0 m, area: 5 m2, overflow: 3.6 m}
main: [{length: 120 m, diameter: 275 mm, hazen_williams: 130, k: 3}]
delivery: {kind: outlet, elevation: 9 m}

control:
  mode: level
  sensor: well
  stop_level: 1.15 m
  level: 2 m
  design_flow: 80 L/s

protection:
  low_level: 0.85 m
  high_level: 2.9 m
  max_starts_per_hour: 12

buses:
  panel: {tcp: "127.0.0.1:5020"}

sensors:
  well:
    measures: source_level
    read: {bus: panel, unit: 1, table: input, address: 0}
    scale: {raw: [4000, 20000], value: [0 m, 4 m]}
  high_float:
    measures: high_level_switch
    read: {bus: panel, unit: 1, table: discrete, address: 6}
  low_float:
    measures: low_level_switch
    read: {bus: panel, unit: 1, table: discrete, address: 7}

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
