"""The plant's true state, as a row of named columns."""

from simulator.plant import Plant


def trace_row(plant: Plant) -> dict[str, float | None]:
    """The same columns at every call. None is for what the station does not have."""
    station, heated = plant.station, plant.station.control.mode.endswith("temperature")
    row: dict[str, float | None] = {
        "time_s": round(plant.time, 3),
        "load_m3s": plant.flow if heated else plant.load,
        "source_level_m": None if station.source.kind == "main" else plant.source_level,
        "header_head_m": plant.header.head,
    }
    branches = list(plant.layout.outfalls)
    if branches:
        row["delivery_pressure_pa"] = min(plant.delivery_pressure(branch) for branch in branches)
    for name, pump in plant.pumps.items():
        row[f"{name}_speed"] = pump.speed
        row[f"{name}_flow_m3s"] = pump.flow
        row[f"{name}_power_w"] = pump.power
    row["main_flow_m3s"] = plant.flow
    row["suction_head_m"] = plant.suction_head
    row |= {f"{branch}_branch_pressure_pa": plant.delivery_pressure(branch) for branch in branches if branch}
    if plant.tank:
        row["tank_level_m"] = plant.tank.level
    if station.delivery.kind == "loop":
        row["differential_pressure_pa"] = plant.differential_pressure
    if heated and plant.heat:
        row["load_w"] = plant.load
        row["supply_temperature_k"] = plant.heat.supply_temperature
        row["return_temperature_k"] = plant.heat.return_temperature
    if station.bypass:
        row["returned_flow_m3s"] = plant.header.returned
    return row
