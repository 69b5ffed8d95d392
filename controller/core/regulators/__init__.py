"""One regulator for each control mode. Each turns its setpoint and the process into a `Duty`."""

from controller.core.regulators.base import Regulator, Surroundings
from controller.core.regulators.flow import FlowRegulator, TemperatureRegulator
from controller.core.regulators.head import HeadRegulator
from controller.core.regulators.level import LevelRegulator
from controller.station import control as modes


def regulator_for(surroundings: Surroundings) -> Regulator:
    control = surroundings.process.layout.station.control
    match control:
        case modes.PressureControl() | modes.DifferentialPressureControl():
            return HeadRegulator(surroundings, control)
        case modes.LevelControl() | modes.TankControl():
            return LevelRegulator(surroundings, control)
        case modes.FlowControl():
            return FlowRegulator(surroundings)
        case modes.TemperatureControl() | modes.DifferentialTemperatureControl():
            return TemperatureRegulator(surroundings, control)
