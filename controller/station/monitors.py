"""P1 = P2 + Hf + S: the head to hold at each pressure monitor."""

from controller.station.control import DifferentialPressureControl, HeadControl, Monitor, PressureControl
from controller.station.layout import Layout


class PressureMonitor:
    """A gauge, and the way from it to the delivery point that it answers for."""

    def __init__(self, layout: Layout, control: PressureControl, monitor: Monitor, setting: str) -> None:
        sensor = layout.station.sensors[monitor.sensor]
        self.sensor, self.setting = monitor.sensor, setting
        self.branch = monitor.branch or sensor.branch
        self.outfall = layout.outfall(self.branch)
        self.elevation = layout.gauge_elevation(monitor.sensor)
        self.working_head = layout.fluid.head(monitor.working_pressure)
        rise = self.outfall.elevation - self.elevation
        self.static_head = rise if monitor.static_head is None else monitor.static_head
        self.remote = sensor.measures != "header_pressure"
        self._at_delivery = sensor.measures == "delivery_pressure"
        self._before, self._after = layout.main.split(sensor.distance or 0.0)
        self._design_flow = control.design_flow
        piped = self._piped_friction(control.design_flow)
        self.design_friction = piped if monitor.friction_head is None else monitor.friction_head
        self._friction_scale = self.design_friction / piped if piped else None

    @property
    def setpoint_head(self) -> float:
        """P1 at design flow."""
        return self.working_head + self.design_friction + self.static_head

    def friction(self, flow: float) -> float:
        """Hf, from the monitor on, at a flow from the station."""
        if self._friction_scale is None:
            return self.design_friction * (flow / self._design_flow) ** 2
        return self._friction_scale * self._piped_friction(flow)

    def approach(self, flow: float) -> float:
        """Friction from the header to the monitor."""
        if self._at_delivery:
            return self._after.loss(flow) + self.outfall.pipes.loss(flow * self.outfall.share)
        return self._before.loss(flow) if self.remote else 0.0

    def _piped_friction(self, flow: float) -> float:
        if self._at_delivery:
            return 0.0
        if not self.outfall.pipes.pipes:
            return self._after.loss(flow)
        return self._after.loss(flow) + self.outfall.pipes.loss(flow * self.outfall.share)


def pressure_monitors(layout: Layout) -> list[PressureMonitor]:
    """The first answers to the setting `working_pressure`, the rest to `working_pressure_2` and so on."""
    control = layout.station.control
    if not isinstance(control, PressureControl):
        return []
    return [
        PressureMonitor(layout, control, monitor, working_pressure_setting(i))
        for i, monitor in enumerate(control.monitors)
    ]


def working_pressure_setting(index: int) -> str:
    return f"working_pressure_{index + 1}" if index else "working_pressure"


def sleep_boost_head(layout: Layout, control: HeadControl, target: float) -> float:
    """Added to a header head before sleeping: as the file says, or a fifth of the working head."""
    if control.sleep_boost:
        return layout.fluid.head(control.sleep_boost)
    return min(max(0.2 * (target - layout.outlet_head()), 2.0), 8.0)


def needed_head(layout: Layout, monitors: list[PressureMonitor], flow: float) -> float:
    """The header head that just meets the file's settings at a flow, in any mode."""
    control = layout.station.control
    if isinstance(control, DifferentialPressureControl):
        return (
            layout.suction_head() + layout.fluid.head(control.differential_pressure) + layout.main.loss(flow)
        )
    if not monitors:
        return layout.outlet_head() + layout.friction(flow)
    return max(
        m.elevation + m.static_head + m.working_head + m.friction(flow) + m.approach(flow) for m in monitors
    )
