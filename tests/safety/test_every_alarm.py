"""Each alarm is raised in closed loop, by a fault in the plant. A new alarm needs a row here."""

import pytest

from controller.core.alarm_table import ALARMS, SERVICE_ALARMS
from controller.core.records import PumpRequests
from controller.core.scan import Controller
from controller.core.signals import DriveCommand, Outputs
from tests.core.manoeuvre import Manoeuvre, protection
from tests.lift.stations import GENERATOR, MAINS, well
from tests.plants import example_station

P1 = "initial: {running: {P1: 88 %}}"


def booster(*events, load="26 L/s", changes=(), more=P1):
    return Manoeuvre(example_station("booster", *changes), load, *events, more=more)


def lift(*events, inputs=(), load="10 L/s", level=1.9, **changes):
    return Manoeuvre(well(*inputs, **changes), load, *events, more=f"initial: {{source_level: {level} m}}")


def tower(level, load, *events):
    return Manoeuvre("water-tower", load, *events, more=f"initial: {{tank_level: {level}}}")


def started_by_another_master():
    run = booster()
    run.run(20)
    step = run.plant.step
    run.plant.step = lambda dt, outputs: step(dt, Outputs(outputs.drives | {"P3": DriveCommand(True, 0.8)}))
    return run


def above_the_source(height):
    changes = [("P1: &duty\n", f"P1: &duty\n    elevation: {height} m\n")]
    return booster(changes=changes)


def with_a_small_motor():
    """Its rubbing impeller takes more than its motor is rated for."""
    more = "plant: {pumps: {P1: {efficiency: 70 %}}}\n" + P1
    run = booster(changes=[("power: 30 kW", "power: 17 kW")], more=more)
    for other in ("P2", "P3", "P4"):
        run.order("mode", other, "off")
    return run


def asked_for_too_much():
    run = Manoeuvre(example_station("brine-transfer", ("[0 L/s, 40 L/s]", "[0 L/s, 90 L/s]")))
    run.order("set", "flow", "90")
    return run


def with_one_pump_left():
    run = asked_for_too_much()
    for other in ("P2", "P3"):
        run.order("mode", other, "off")
    return run


def told_by_the_service(kind):
    """tests/service and tests/notify break the disk, the broker and the uplink themselves."""
    run = booster()
    run.plant.inputs.conditions = (kind,)
    return run


def with_a_broken_stage():
    run = booster()
    run.controller.staging.run = lambda *_: 1 / 0
    return run


def with_a_model_that_never_pumps():
    run = lift(level=2.85)
    run.controller.staging.run = lambda *_: PumpRequests((0.0, 0.0), ("", ""))
    return run


def with_a_finding():
    run = booster()
    run.controller = Controller(run.station, findings=["No pump can reach the setpoint"])
    return run


def with_a_damaged_mode():
    run = booster()
    run.controller = Controller(run.station, {"mode/P2": "?"})
    return run


INHIBIT = ["radio: {measures: inhibit}"]
TWIN = "  spare: {measures: header_pressure, scale: {raw: [0, 16000], value: [0 bar, 10 bar]}}\n  meter:"
ONE_PUMP = "max_running: 3", "max_running: 1"
WORN = "plant: {pumps: {P1: {head: 93 %, efficiency: 90 %}}}\n" + P1

CAUSES = {
    "low-level": lambda: booster("at: 5 s, source_level: 0.3 m"),
    "low-suction": lambda: Manoeuvre("remote-monitor", "15 L/s", "at: 5 s, suction_pressure: 0.3 bar"),
    "over-pressure": lambda: booster("at: 20 s, sensor_offset: discharge, by: 4 bar"),
    "high-level": lambda: lift(load="90 L/s"),
    "tank-full": lambda: tower("15.5 ft", "100 gpm"),
    "tank-low": lambda: tower("0.5 ft", "3000 gpm"),
    "low-pressure": lambda: booster(load="50 L/s", changes=[ONE_PUMP]),
    "supply-at-risk": with_one_pump_left,
    "control-blind": lambda: booster("at: 5 s, sensor_out_of_range: discharge"),
    "off-setpoint": asked_for_too_much,
    "no-pumps": lambda: lift("at: 1 s, local_mode: P1", "at: 1 s, local_mode: P2"),
    "suction-lost": lambda: lift("at: 5 s, suction_loss: true", inputs=["q: {measures: station_flow}"]),
    "power-lost": lambda: booster("at: 5 s, power_cut: true"),
    "overflow": lambda: lift(load="120 L/s"),
    "mains-failure": lambda: lift("at: 5 s, power_cut: true", inputs=[MAINS]),
    "no-supply": lambda: lift("at: 5 s, power_cut: true", inputs=[MAINS]),
    "generator-running": lambda: lift("at: 5 s, stuck_float: genset, state: on", inputs=[MAINS, GENERATOR]),
    "inhibited": lambda: lift("at: 5 s, inhibit: true", inputs=INHIBIT),
    "inhibit-ignored": lambda: lift("at: 1 s, inhibit: true", inputs=INHIBIT, level=2.8),
    "backup-active": lambda: lift(
        "at: 5 s, stuck_float: b, state: on", inputs=["b: {measures: backup_active}"]
    ),
    "limits-overridden": lambda: booster(load="41 L/s", changes=[ONE_PUMP]),
    "burst-main": lambda: booster("at: 200 s, burst_main: 60 L/s"),
    "check-valve-leak": lambda: booster("at: 300 s, leaking_check_valve: P2, by: 20 %"),
    "plain-control": with_a_model_that_never_pumps,
    "station-file": with_a_finding,
    "off-in-doubt": with_a_damaged_mode,
    "plan-suspended": lambda: Manoeuvre("reservoir", "10 L/s"),
    "pump-trip": lambda: booster("at: 5 s, trip: P1"),
    "fail-to-start": lambda: booster("at: 5 s, trip: P1", "at: 1 s, fail_to_start: P2"),
    "fail-to-stop": lambda: lift("at: 0 s, fail_to_stop: P1", "at: 0 s, fail_to_stop: P2", level=2.1),
    "stopped-at-drive": lambda: booster("at: 5 s, stop_at_drive: P1"),
    "started-elsewhere": started_by_another_master,
    "ignores-reference": lambda: booster("at: 5 s, ignores_reference: P1, speed: 100 %"),
    "reverse-rotation": lambda: booster("at: 5 s, reverse_rotation: P1"),
    "dry-run": lambda: booster("at: 30 s, dry_run: P1"),
    "dead-head": lambda: booster("at: 30 s, closed_valve: P1"),
    "cavitation": lambda: above_the_source(12.5),
    "locked-out": lambda: booster("at: 5 s, trip: P1", changes=[protection("auto_resets: 0")]),
    "local-mode": lambda: booster("at: 5 s, local_mode: P1"),
    "link-lost": lambda: booster("at: 5 s, lost_link: P1"),
    "low-output": lambda: booster("at: 300 s, clog: P1"),
    "pump-worn": lambda: booster(load="25 L/s", more=WORN),
    "outside-aor": lambda: booster("at: 1 s, local_mode: P1, speed: 88 %", load="4 L/s"),
    "npsh-margin": lambda: above_the_source(12),
    "motor-overload": with_a_small_motor,
    "motor-hot": lambda: lift("at: 5 s, overheat: P1", inputs=["t: {measures: motor_overheat, pump: P1}"]),
    "seal-leak": lambda: lift("at: 5 s, seal_leak: P1", inputs=["s: {measures: seal_leak, pump: P1}"]),
    "bus-lost": lambda: booster(
        *(f"at: 5 s, lost_link: P{n}" for n in range(1, 5)),
        *(f"at: 5 s, sensor_stale: {name}" for name in ("tank", "discharge", "meter")),
    ),
    "sensor-failed": lambda: booster("at: 5 s, sensor_stale: meter"),
    "sensors-disagree": lambda: booster(
        "at: 5 s, sensor_offset: spare, by: 1 bar", changes=[("  meter:", TWIN)]
    ),
    "readings-disagree": lambda: booster("at: 400 s, sensor_offset: discharge, by: 1.5 bar"),
    "software-fault": with_a_broken_stage,
}


def kinds(run):
    return {alarm.partition(":")[0] for alarm in run.alarms}


@pytest.mark.parametrize("kind", ALARMS)
def test_the_alarm_is_raised(kind):
    run = told_by_the_service(kind) if kind in SERVICE_ALARMS else CAUSES[kind]()
    while kind not in kinds(run):
        assert run.plant.time < 3 * ALARMS[kind].delay + 600, (run.alarms, run.status.reason)
        run.run(5)


def test_a_pump_is_stopped_for_cavitation():
    run = above_the_source(12.5)
    run.until(lambda _: "cavitation:P1" in run.alarms, within=300)
    assert "P1" not in run.after(15, 1)[-1].speeds


def test_a_drive_is_slowed_until_its_motor_is_within_its_rating():
    run = with_a_small_motor()
    run.run(200)
    motor = run.plant.layout.pumps["P1"].motor
    assert run.status.pumps["P1"].power < 1.02 * motor.electrical_power(motor.rating * motor.service_factor)
    assert run.status.pumps["P1"].running


@pytest.mark.parametrize("seen_as", ["silence", "fault", "trip", "contactors"])
@pytest.mark.parametrize("station", ["booster", "mixed-starters"])
def test_no_person_is_blamed_for_a_dip_in_the_mains(station, seen_as):
    run = Manoeuvre(station, "40 L/s", f"at: 90 s, power_cut: true, for: 2 s, seen_as: {seen_as}")
    assert run.run(89)[-1].speeds and run.after(60, 1)[-1].speeds
    assert not kinds(run) & {"started-elsewhere", "fail-to-stop", "locked-out"}
    # A drive that stops with no fault and no silence cannot be told from one that a person has stopped.
    assert seen_as == "contactors" or "stopped-at-drive" not in kinds(run)


def test_no_pumps_is_said_once_while_a_dry_pump_is_tried_again_and_again():
    run = booster("at: 30 s, dry_run: P1", changes=[protection("auto_resets: 0")])
    for other in ("P2", "P3", "P4"):
        run.order("mode", other, "off")
    run.run(700)
    assert len(run.times("start", "P1")) > 1
    assert len(run.times("alarm", "no-pumps")) == 1 and not run.times("clear", "no-pumps")
