"""What the station is there to hold, and how far the plant truly is from it."""

from collections.abc import Callable
from dataclasses import dataclass

from controller.station import control as modes
from controller.station.monitors import pressure_monitors
from controller.station.settings import tunable_settings
from controller.station.units import Dimension, parse
from simulator.plant import Plant

PRESSURE_BAND = parse("2 psi", Dimension.PRESSURE)
LEVEL_BAND = 0.1
TEMPERATURE_BAND = 0.5
DIFFERENTIAL_BAND = 0.05  # of the setpoint
FLOW_BAND = 0.03  # of design flow


@dataclass(frozen=True, slots=True)
class Aim:
    """A level's error is one-sided: above the setting in a well, below it in a tank."""

    name: str
    dimension: Dimension  # of the error
    band: float
    error: Callable[[], float]
    settings: dict[str, float]  # in force; change them as an operator does


def station_aim(plant: Plant) -> Aim:
    control, heat = plant.station.control, plant.heat
    settings = {name: setting.value for name, setting in tunable_settings(plant.station).items()}
    name = next(iter(settings))

    def aim(dimension: Dimension, band: float, error: Callable[[], float]) -> Aim:
        return Aim(name, dimension, band, error, settings)

    match control:
        case modes.PressureControl():
            return aim(Dimension.PRESSURE, PRESSURE_BAND, _pressure_error(plant, settings))
        case modes.DifferentialPressureControl():
            band = DIFFERENTIAL_BAND * control.differential_pressure
            return aim(Dimension.PRESSURE, band, lambda: plant.differential_pressure - settings[name])
        case modes.LevelControl():
            return aim(Dimension.LENGTH, LEVEL_BAND, lambda: max(plant.source_level - settings[name], 0.0))
        case modes.TankControl():
            return aim(
                Dimension.LENGTH, LEVEL_BAND, lambda: min((plant.tank_level or 0.0) - settings[name], 0.0)
            )
        case modes.FlowControl():
            return aim(
                Dimension.FLOW, FLOW_BAND * plant.layout.design_flow, lambda: plant.flow - settings[name]
            )
    assert heat is not None
    held = "return_temperature" if isinstance(control, modes.TemperatureControl) else "difference"
    return aim(
        Dimension.TEMPERATURE_DIFFERENCE, TEMPERATURE_BAND, lambda: getattr(heat, held) - settings[name]
    )


def _pressure_error(plant: Plant, settings: dict[str, float]) -> Callable[[], float]:
    """At the delivery point that is worst off."""
    weight, head_at = plant.layout.fluid.weight, plant.delivery.head_at
    points = [(m.branch, m.outfall.elevation, m.setting) for m in pressure_monitors(plant.layout)]
    if len(points) == 1:
        branch, elevation, setting = points[0]
        return lambda: weight * (head_at(branch) - elevation) - settings[setting]
    return lambda: min(weight * (head_at(branch) - z) - settings[setting] for branch, z, setting in points)
