"""The status for when the full one cannot be built. It shares no code with that one."""

from collections.abc import Mapping

from controller.core.reporting.view import View
from controller.core.status import AlarmStatus, Controlled, PumpStatus, SettingStatus, Status, Totals
from controller.hydraulics.pump import Region
from controller.station.settings import Setting


def bare_status(
    view: View,
    totals: Mapping[str, tuple[float, float, Mapping[Region, float]]],
    settings: Mapping[str, Setting],
    alarms: list[AlarmStatus],
    observing: bool,
) -> Status:
    """`totals` holds each pump's energy, volume and time in each region."""
    measured, interlocks, values = view.measured, view.feedback.interlocks, view.settings.values
    first = next(iter(settings.values()))
    shown = {name: SettingStatus(s.dimension, values[name], s.low, s.high) for name, s in settings.items()}
    return Status(
        observing=observing,
        reason=interlocks.stop or "Pumping goes on, but a software fault hides the details",
        next_action=None,
        controlled=Controlled(first.name, first.dimension, values[first.name], None),
        settings=shown,
        sensors=view.sensors or {},
        pumps={name: _pump(view, i, *kept) for i, (name, kept) in enumerate(totals.items())},
        alarms=alarms,
        flow=measured.flow,
        flow_measured=measured.flow is not None,
        source_level=measured.source_level,
        plain_control=interlocks.plain,
        held_stops=interlocks.held,
        load=None, lift=None, system_curve=(), bypass_open=None, power=None, efficiency=None,
        specific_energy=None, avoidable_power=None, avoidable_energy=0.0,
    )  # fmt: skip


def _pump(view: View, i: int, energy: float, volume: float, regions: Mapping[Region, float]) -> PumpStatus:
    measured = view.measured
    drive, state = measured.drives[i], view.feedback.interlocks.pumps[i]
    words = "tripped" if drive.faulted or state.fault else "running" if drive.running else "stopped"
    return PumpStatus(
        mode=view.settings.modes[i],
        state=words if drive.linked else "no link",
        role="lag" if drive.running else "standby" if state.available else "unavailable",
        reason="Not known, because of a software fault",
        running=drive.running if drive.linked else None,
        available=state.available,
        commanded_speed=view.feedback.interlocks.speeds[i],
        speed=measured.speeds[i] if drive.linked else None,
        power=measured.powers[i],
        fault_code=drive.fault_code,
        totals=Totals(state.run_time(view.now), state.starts, energy, volume, dict(regions)),
        flow=None, head=None, efficiency=None, bep_share=None, region=None, npsh_available=None,
        npsh_required=None, npsh_margin=None, npsh_needed=None, health=None,
    )  # fmt: skip
