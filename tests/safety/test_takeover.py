"""When the plain controller takes over and hands back, and what it does with each reading."""

import pytest

from controller.core.records import Demand
from controller.core.signals import DriveReading, Inputs, Quality, Reading
from tests.core.manoeuvre import Manoeuvre
from tests.safety.bench import BAR, DRIVE, LONG, STARTER, Bench


def takes_over_after(bench, within=130):
    return bench.until(lambda: bench.interlocks.plain, within, step=2)


def hands_back_after(bench, within=600):
    return bench.until(lambda: not bench.interlocks.plain, within, step=10)


def plain(kind="booster", sensors=None, running=None, **more):
    """It has just taken over from pumps at these speeds."""
    bench = Bench(kind, sensors, **more).ask(**running or {}).run(8)
    return bench.fail("staging")


@pytest.mark.parametrize(
    ("kind", "sensors", "readings", "at_risk"),
    [
        ("well", None, {"level": 4.0}, True),
        ("well", None, {"level": 3.99}, False),
        ("well", "level high", {"high": 1.0}, True),
        ("tank", None, {"tank": 0.49}, True),
        ("tank", None, {"tank": 0.51}, False),
        ("tank", None, {"tank": None}, False),
        # Customers are 10 m up, and want 3 bar. The main takes 0.51 bar at 60 L/s.
        ("booster", None, {"header": 3.35 * BAR, "meter": 0.0}, True),
        ("booster", None, {"header": 3.41 * BAR, "meter": 0.0}, False),
        ("booster", None, {"header": 3.41 * BAR, "meter": None}, False),
        ("booster", None, {"header": 3.41 * BAR, "meter": -0.06}, False),
        ("booster", None, {"header": 3.8 * BAR, "meter": 0.06}, True),
        ("booster", None, {"header": 3.8 * BAR, "meter": 0.04}, False),
        ("booster", None, {"header": 4.0 * BAR, "meter": 0.12}, False),
        ("booster", None, {"header": None, "meter": None}, False),
        ("booster", None, {"header": None}, False),
        ("loop", None, {"across": 0.79 * BAR}, True),
        ("loop", None, {"across": 0.81 * BAR, "header": 2 * BAR}, False),
        ("loop", None, {"across": None, "header": 3.7 * BAR, "suction": 3 * BAR}, True),
        ("loop", None, {"across": None, "header": 2.9 * BAR, "suction": None}, False),
        ("loop", None, {"across": None, "header": 2.7 * BAR, "suction": None}, True),
        ("loop", None, {"across": None, "header": None}, False),
        ("transfer", None, {"meter": 0.024}, True),
        ("transfer", None, {"meter": 0.026}, False),
        ("transfer", None, {"meter": None}, False),  # unknown
        ("heating", None, {}, True),
    ],
)
def test_supply_is_at_risk_by_measurements_alone(kind, sensors, readings, at_risk):
    bench = Bench(kind, sensors).read(**readings).run(1)
    assert bench.interlocks.at_risk == at_risk
    assert (bench.until(lambda: bench.told, 20) <= 14) == at_risk


def test_it_takes_over_from_a_model_that_leaves_every_pump_standing():
    bench = Bench().read(header=3 * BAR).run(1)
    assert takes_over_after(bench) == 12 and "supply was at risk" in bench.causes["plain-control"]


def test_it_takes_over_a_booster_that_stands_with_nothing_to_go_by():
    bench = Bench().read(header=None, meter=None)
    assert takes_over_after(bench) == pytest.approx(42, abs=2) and bench.run(2).told


@pytest.mark.parametrize(
    ("kind", "readings"),
    [("booster", {"header": None, "meter": None}), ("transfer", {"meter": None}), ("heating", {})],
)
def test_with_nothing_to_go_by_a_running_pump_is_enough(kind, readings):
    assert not Bench(kind).read(**readings).ask(P1=0.8).run(3).interlocks.at_risk


@pytest.mark.parametrize("meter", [-0.001, None])
def test_a_flow_setting_of_nothing_is_never_at_risk_and_stops_the_plain_controllers_pumps(meter):
    bench = plain("transfer", running={"P1": 0.9}).read(meter=meter)
    bench.order("set", "flow", "0 L/s")
    assert not bench.interlocks.at_risk and not bench.told


@pytest.mark.parametrize(
    ("kind", "sensor", "values"),
    [("booster", "header", (3.3 * BAR, 3.7 * BAR, 3.8 * BAR)), ("tank", "tank", (0.4, 0.59, 0.61))],
)
def test_risk_has_a_dead_band(kind, sensor, values):
    bench = Bench(kind)
    assert [bench.read(**{sensor: value}).run(4).interlocks.at_risk for value in values] == [
        True,
        True,
        False,
    ]


def test_a_high_float_is_seen_in_the_scan_in_which_it_makes():
    bench = Bench("well", "level high").run(6).read(high=1.0)
    assert bench.run(1).interlocks.at_risk


@pytest.mark.parametrize(
    ("speeds", "change", "seconds"),
    [
        ((1.0, 0.0), None, 56),  # the grace, 30 s, and the time that a pump takes to start
        ((1.0, 0.89), None, 66),  # and the time that a pump has to take up its load
        ((1.0, 0.91), None, LONG),
        ((1.0, 0.0), lambda bench: bench.order("mode", "P2", "off"), LONG),
        ((1.0, 0.0), lambda bench: bench.order("set", "max_running", "1"), LONG),
        ((1.0, 0.8), lambda bench: bench.diagnose("P2", ceiling=0.85), 66),
        ((1.0, 0.8), lambda bench: vars(bench.P2).update(top=0.7), LONG),
        ((1.0, 0.8), lambda bench: vars(bench.P2).update(power=40e3), LONG),
        ((1.0, 0.8), lambda bench: vars(bench.P2).update(remote=False), LONG),
        ((1.0, 0.0), lambda bench: vars(bench.P2).update(linked=False), LONG),
        ((1.0, 0.0), lambda bench: vars(bench).update(demand=Demand(filling=True)), 56),
    ],
)
def test_it_takes_over_only_from_a_model_that_could_do_more(speeds, change, seconds):
    bench = (
        Bench("well", count=2, pump=f"{DRIVE}, valve: {{travel: 4 s}}").ask(P1=speeds[0], P2=speeds[1]).run(8)
    )
    if change:
        change(bench)
    assert takes_over_after(bench.read(level=4.1).run(4), 110) == pytest.approx(seconds, abs=4)


def test_brief_good_spells_do_not_put_off_a_take_over_and_a_stop_is_no_neglect():
    bench = Bench("well")
    in_charge = [bench.read(level=level).run(10).interlocks.plain for level in (4.1, 3.5) * 6]
    assert not any(in_charge[:2]) and in_charge[-1]
    assert takes_over_after(Bench().read(level=0.5, header=BAR), 30) == LONG


def test_it_hands_back_after_a_quiet_spell_that_doubles_each_time_and_is_forgotten_in_a_day():
    bench, spells = Bench("well"), []
    for pause in (0, 0, 0, 90_000):
        bench.scan(step=pause + 1.0)
        assert bench.fail("staging").run(1).causes["plain-control"] == "a software fault"
        spells.append(hands_back_after(bench.fail().run(1)))
    assert spells == [120, 240, 480, 120] and not bench.causes


def test_trouble_starts_the_spell_again_and_it_never_hands_back_at_risk():
    bench = Bench("well").fail("staging").run(1).fail().run(100, step=10).fail("staging").run(1)
    assert hands_back_after(bench.fail().run(1)) == 120
    bench.fail("staging").run(1).fail().read(level=4.1)
    assert hands_back_after(bench, 300) == LONG


def test_the_model_has_its_pumps_back_in_the_scan_after_the_hand_back():
    bench = plain("well").read(level=3.1).run(3).fail().ask(P1=0.7)
    hands_back_after(bench)
    assert bench.run(1).P1.speed == 0.7


def test_it_takes_over_without_a_bump_and_leaves_pumps_in_hand_alone():
    bench = plain(running={"P2": 0.8, "P3": 1.0}, pump=(DRIVE, DRIVE, STARTER)).fail()
    bench.order("mode", "P1", "60 %")
    assert bench.run(3).fail("staging").run(1).interlocks.speeds == pytest.approx((0.6, 0.8, 1.0), abs=0.021)


def test_it_takes_over_pumps_that_it_finds_running_after_a_restart():
    bench = Bench().fail("staging")
    bench.P2.speed = bench.P3.speed = 0.8
    assert bench.run(1).interlocks.speeds == pytest.approx((0.0, 0.8, 0.8), abs=0.021)


def test_it_starts_drives_before_starters_and_takes_turns():
    bench, leads = plain("well", pump=(STARTER, DRIVE, DRIVE)), []
    for _ in range(3):
        leads.append(bench.read(level=3.0).run(3).told)
        bench.read(level=2.0).run(12)
    assert leads == ["P2", "P3", "P2"]
    assert bench.messages("start")[0] == "P2 starts: the plain controller is in charge"


def test_a_ceiling_from_the_diagnostics_does_not_bind_it_and_a_measured_overload_does():
    bench = plain("well").read(level=3.1)
    bench.diagnose("P1", ceiling=0.8)
    assert bench.run(2).P1.speed == 1
    bench.P1.power = 40e3
    assert bench.run(20).P1.speed == pytest.approx(0.9, abs=0.021)
    assert bench.run(120, step=2).P1.speed == 0.5


def test_it_leaves_room_for_a_pump_in_hand():
    bench = plain("well", protection="max_running: 2", running={"P1": 1.0, "P2": 1.0}).read(level=4.1)
    bench.P3.remote, bench.P3.speed = False, 1.0
    assert bench.run(2).told == "P1 P3"


# By level


@pytest.mark.parametrize(
    ("kind", "sensor", "steps"),
    [
        ("well", "level", {2.99: 0, 3.0: 1, 3.34: 1, 3.36: 2, 3.67: 2, 3.68: 3, 2.01: 3, 2.0: 0, 4.0: 3}),
        ("tank", "tank", {2.01: 0, 2.0: 1, 1.48: 1, 1.47: 2, 0.99: 2, 0.98: 3, 3.49: 3, 3.5: 0}),
    ],
)
def test_lead_and_lag_start_at_their_levels_and_stop_together(kind, sensor, steps):
    bench = plain(kind, pump=f"{DRIVE}, rest: 0 s")
    assert {level: len(bench.read(**{sensor: level}).run(6).told.split()) for level in steps} == steps


def test_a_pump_taken_over_at_part_speed_goes_gently_to_full():
    bench = plain("well", running={"P1": 0.7})
    assert [bench.run(1).P1.speed for _ in range(2)] == pytest.approx([0.72, 0.74])


@pytest.mark.parametrize(
    ("sensors", "steps"),
    [
        ("level high low", [({}, 9, 0), ({"high": 1}, 5, 3), ({"high": 0}, 150, 3), ({"low": 1}, 1, 0)]),
        ("level high", [({"high": 1}, 5, 3), ({"high": 0}, 120, 3), ({}, 1, 0)]),
        ("level low", [({}, 130, 1), ({"low": 1}, 1, 0)]),
        ("level", [({}, 110, 1), ({}, 10, 0), ({}, 120, 1)]),
    ],
)
def test_with_no_transmitter_it_goes_by_floats_or_else_by_the_clock(sensors, steps):
    bench = plain("well", sensors).read(level=None)
    for readings, seconds, count in steps:
        assert len(bench.read(**readings).run(seconds).told.split()) == count


def test_a_tank_with_no_transmitter_is_filled_to_its_float_and_again_after_a_pause():
    bench = plain("tank", "tank high").read(tank=None)
    assert bench.run(2).told == "P1" and not bench.read(high=1.0).run(1).told
    assert bench.read(high=0.0).until(lambda: bench.told, 1000, step=50) == 950


# The kernel's own reading of the field


@pytest.mark.parametrize("number", [float("nan"), float("inf"), None])
def test_the_kernel_takes_nothing_stale_or_absurd_for_a_number(number):
    good, running = Quality.GOOD, {"running": True, "speed": number, "power": number}
    sensors = {"level": Reading(2.0, good, 5.0), "header": Reading(float("inf"), good, 10.0)}
    sensors["meter"] = Reading(0.1, Quality.OUT_OF_RANGE, 10.0)
    drives = {"P1": DriveReading(good, 10.0, **running), "P2": DriveReading(good, 5.0, **running)}
    drives["P3"] = DriveReading(good, 10.0, True, speed=-0.7)
    (controller := Bench().controller).scan(10.0, Inputs(sensors, drives))
    seen = controller.safety.seen
    assert (seen.values, seen.speeds, seen.powers) == ((None,) * 3, (1.0, 0.0, 0.7), (None,) * 3)
    assert (seen.high_float, seen.low_float) == (None, None)


def test_with_floats_at_their_own_heights_it_goes_by_them():
    bench = plain("well", "stop lead").run(3)
    assert not bench.told and bench.read(lead=1.0).run(2).told == bench.read(lead=0.0).run(2).told == "P1"
    assert not bench.read(stop=0.0).run(2).told


def test_it_takes_over_a_pump_that_has_been_told_to_start_and_does_not_run_yet():
    bench = Bench("well").run(1)
    bench.P1.starts = False
    assert bench.ask(P1=0.8).run(2).fail("staging").run(2).told == "P1"


def test_it_leaves_room_for_a_pump_that_runs_in_local():
    bench = Bench("well", protection="max_running: 2").run(1)
    bench.P1.remote, bench.P1.speed, bench.P2.top = False, 0.9, 0.9
    bench.order("mode", "P1", "off")
    assert bench.fail("staging").read(level=4.1).run(8).told == "P2"


def test_a_high_tank_is_not_called_a_high_well():
    assert "high-level" not in Bench("well to tank").read(tank=4.1).run(6).causes


def test_the_worst_of_two_monitors_says_whether_supply_is_at_risk():
    bench = Manoeuvre("two-branches", "30 L/s", "at: 60 s, sensor_offset: valley_end, by: -2 bar")
    assert bench.run(59) and not bench.controller.safety.interlocks.at_risk
    assert bench.run(6) and bench.controller.safety.interlocks.at_risk


def test_the_third_pump_starts_half_way_from_the_lag_level_to_the_high_level():
    bench = plain("well", control="lag_level: 3.2 m")
    assert bench.read(level=3.55).run(8).told == "P1 P2"
    assert bench.read(level=3.65).run(3).told == "P1 P2 P3"


def test_a_trip_does_not_use_up_the_time_that_the_next_pump_has_to_start():
    bench = Bench("well").ask(P1=0.6).run(3).read(level=4.1).run(20)
    bench.P1.faulted = True
    assert takes_over_after(bench) >= 12


def test_the_first_reason_for_a_take_over_stands():
    bench = plain("well").run(1).fail().run(2).read(level=4.1).run(2)
    assert bench.causes["plain-control"] == "a software fault"


def test_it_is_no_neglect_when_a_pump_in_local_has_the_only_place():
    bench = Bench("well", protection="max_running: 1").run(1)
    bench.P1.remote, bench.P1.speed = False, 1.0
    bench.order("mode", "P1", "off")
    assert takes_over_after(bench.read(level=4.1), 40) == LONG


def test_under_plain_control_one_lost_reply_stops_no_pump():
    bench = Bench("well").ask(P1=1.0).run(5).fail("staging").run(3)
    bench.P1.linked = False
    assert "P1" in bench.run(1).told


def test_under_plain_control_a_pump_in_hand_keeps_its_start_limit():
    bench = Bench("well", pump=f"{DRIVE}, rest: 0 s", protection="max_starts_per_hour: 2").fail("staging")
    for mode in ("100 %", "off") * 2 + ("100 %",):
        bench.run(4).order("mode", "P1", mode)
    assert bench.until(lambda: bench.told, 10) == LONG and len(bench.times("start")) == 2
