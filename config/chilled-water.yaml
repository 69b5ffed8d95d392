# A chilled-water loop with glycol. The coils' valves set the flow, and the pumps hold the pressure across them.
version: 1
name: chilled-water
units: metric
fluid: {temperature: 7 degC, density: 1040 kg/m3, viscosity: 3.3 cSt, heat_capacity: 3.7 kJ/kg/K}

pump_models:
  circulator:
    rated_speed: 1470 rpm
    rated_frequency: 50 Hz
    motor: {power: 11 kW, efficiency: 91 %}
    aor: [30 %, 135 %]
    curve:
      units: {flow: L/s, head: m, efficiency: "%", npshr: m}
      flow:       [   0,    6,   12,   18,  24, 28.8, 33.6]
      head:       [31.2, 30.7, 29.4, 27.5,  25, 22.5, 19.6]
      efficiency: [   0,   34,   58,   73,  78,   75,   66]
      npshr:      [   ~,  1.4,  1.6,  1.9, 2.6,  3.5,  4.6]

pumps:
  P1: &circulator
    model: circulator
    min_speed: 30 %
    discharge: [{length: 3 m, diameter: 125 mm, roughness: 0.05 mm, k: 4}]
    drive: {bus: panel, unit: 11, profile: danfoss-fc202}
  P2: {<<: *circulator, drive: {bus: panel, unit: 12, profile: danfoss-fc202}}
  P3: {<<: *circulator, drive: {bus: panel, unit: 13, profile: danfoss-fc202}}

source: {kind: main, pressure: 2 bar}   # the loop's fill pressure
main: [{length: 350 m, diameter: 175 mm, roughness: 0.05 mm, k: 12}]   # out and back
delivery:
  kind: loop
  flow: 48 L/s
  pressure_drop: 0.9 bar   # across the coils at that flow, with their valves open
  service: cooling

control:
  mode: differential_pressure
  sensor: coils
  differential_pressure: 1.1 bar
  design_flow: 48 L/s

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
  coils:
    measures: differential_pressure
    read: {bus: panel, unit: 1, table: input, address: 2}
    scale: {raw: [4000, 20000], value: [0 bar, 2.5 bar]}
  meter:
    measures: station_flow
    read: {bus: panel, unit: 2, table: holding, address: 100, type: float32}
    unit: m3/h

mqtt: {host: 127.0.0.1, port: 1883}
http: {listen: "127.0.0.1:9480"}
