"""The panel's contacts: mains and generator, the inhibit, a motor's heat and seal, relays, and reversal."""

import pytest

from tests.safety.bench import DRIVE, LONG, STARTER, Bench

ALL = {"P1": 1.0, "P2": 1.0, "P3": 1.0}
KW = 1e3  # a pump takes up to 27 kW


def well(sensors, rules="", pump=DRIVE, **more):
    return Bench("well", sensors, f"{pump}, rest: 0 s", protection=rules, **more)


def on_generator(limit, **more):
    bench = well("level mains genset", f"generator: {{{limit}, stagger: 5 s}}", **more)
    return bench.read(mains=1.0, genset=1.0).ask(**ALL)


def test_starts_are_staggered_after_a_change_of_supply_and_for_ten_minutes_on_the_mains():
    bench = on_generator("max_running: 3").run(3)
    assert bench.bar("P1") == ("the supply has just changed", 5.0, False)
    assert bench.run(17).times("start") == [6, 11, 16]
    assert bench.causes.keys() == {"mains-failure", "generator-running"}
    for wait, gap in ((10, 5), (600, 2)):
        bench.read(mains=0.0, genset=0.0).ask(P1=0, P2=0, P3=0).run(wait, step=10).ask(**ALL).run(20)
        assert bench.times("start")[-1] - bench.times("start")[-2] == gap


@pytest.mark.parametrize(("limit", "told"), [("max_running: 1", "P1"), ("max_power: 60 kW", "P1 P2")])
def test_the_generators_limit_holds_with_failed_inputs_and_across_a_restart(limit, told):
    bench = on_generator(limit).run(25)
    assert bench.told == told and bench.bar("P3").why == "the generator cannot carry it"
    assert bench.read(mains=None, genset=None).restart().run(25).told == told
    assert bench.causes.keys() >= {"mains-failure", "generator-running"}


@pytest.mark.parametrize("contact", ["mains", "genset"])
def test_either_contact_alone_sheds_the_pumps_that_come_last_in_the_file(contact):
    bench = well(f"level {contact}", "generator: {max_running: 1}").ask(P2=1.0).run(3).ask(**ALL).run(6)
    assert bench.read(**{contact: 1.0}).run(1).told == "P1"
    assert bench.read(**{contact: None}).restart().run(20).told == "P1"


@pytest.mark.parametrize("away", ["linked", "remote"])
def test_a_pump_that_is_not_ours_keeps_its_place_on_the_generator(away):
    bench = on_generator("max_running: 1").run(10)
    setattr(bench.P1, away, False)
    assert bench.run(40).bar("P2") and not bench.P2.speed and not bench.bar("P1")
    assert (bench.read(level=4.1).until(lambda: bench.P2.speed, 20) < LONG) == (away == "linked")


def test_a_pump_too_large_for_the_generator_is_slowed_and_a_starter_runs_only_at_need():
    bench = on_generator("max_power: 14 kW").run(20)
    assert bench.told == "P1" and 0.7 < bench.P1.speed < 0.85
    assert bench.read(mains=0.0, genset=0.0).run(2).P1.speed == 1
    bench = on_generator("max_power: 14 kW", pump=STARTER).run(20)
    assert not bench.told
    assert bench.read(level=4.1).run(10).told == bench.read(level=2.5).run(10).told == "P1"


@pytest.mark.parametrize(("power", "told"), [(33 * KW, "P1"), (29 * KW, "P1 P2")])
def test_the_power_that_drives_report_overrules_the_file_until_the_supply_changes(power, told):
    bench = on_generator("max_power: 60 kW").run(20)
    bench.P1.power = bench.P2.power = power
    assert bench.run(20).told == told
    bench.P1.power = bench.P2.power = None
    assert bench.read(mains=0.0).run(20).told == "P1 P2"


def test_with_no_supply_no_start_is_tried_until_the_well_is_high():
    bench = well("level mains").read(mains=1.0).ask(P1=1.0).run(30)
    assert not bench.told and bench.causes.keys() == {"mains-failure", "no-supply"}
    assert bench.read(level=4.1).run(5).told == "P1" and "no-supply" not in bench.causes
    assert bench.read(level=2.5).run(5).told == "P1"


@pytest.mark.parametrize(("genset", "held"), [(0.0, True), (None, False)])
def test_a_generator_is_taken_to_run_unless_its_contact_says_not(genset, held):
    bench = well("level mains genset").read(mains=1.0, genset=genset).ask(P1=1.0).run(20)
    assert (not bench.told) == held == ("no-supply" in bench.causes)
    for drive in bench.drives.values():
        drive.linked = False
    assert "no-supply" in bench.run(10).causes


def inhibited(rules="", sensors="level radio"):
    bench = well(sensors, f"inhibit: {{{rules}}}").ask(P1=1.0).run(3).read(radio=1.0).run(2)
    assert not bench.told and bench.causes.keys() == {"inhibited"}
    return bench


def test_an_inhibit_holds_pumps_in_auto_only_and_until_it_ends():
    bench = inhibited()
    bench.order("mode", "P2", "90 %")
    assert bench.run(200, step=10).told == "P2"
    assert bench.read(radio=0.0).run(3).told == "P1 P2" and not bench.causes
    assert bench.read(radio=None).restart().run(3).told == "P1 P2"


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(
    ("rule", "radio", "why"), [("lapse: 150 s", None, "gone quiet"), ("longest: 150 s", 1.0, "too long")]
)
def test_an_inhibit_lapses(rule, radio, why, restarts):
    bench = inhibited(rule).read(radio=radio).run(120, step=10)
    (bench.restart() if restarts else bench).run(1)
    assert 25 <= bench.until(lambda: bench.told) <= 32 and why in bench.causes["inhibit-ignored"]
    assert not bench.read(radio=0.0).run(1).read(radio=1.0).run(2).told


@pytest.mark.parametrize(
    ("sensors", "high", "between", "low"),
    [
        ("level radio", {"level": 4.1}, {"level": 3.5}, {"level": 2.9}),
        ("stop lead high radio", {"lead": 1.0, "high": 1.0}, {"high": 0.0}, {"lead": 0.0}),
        ("stop lead radio", {"lead": 1.0}, {}, {"lead": 0.0}),
    ],
)
def test_an_inhibit_gives_way_from_the_high_level_to_the_start_level(sensors, high, between, low):
    bench = inhibited(sensors=sensors)
    assert not between or not bench.read(**high | between).run(3).told
    assert bench.read(**high).run(4 if between else 20).told.startswith("P1")
    assert bench.read(**between).restart().run(4).told[:2] == "P1"
    assert not bench.read(**low).run(3).told


def test_relief_ends_when_the_pumps_stop_and_the_file_may_forbid_it():
    bench = inhibited().read(level=4.1).run(4).read(level=3.5).run(3).ask(P1=0.0).run(3)
    assert not bench.ask(P1=1.0).run(3).told
    assert not inhibited("ends_at_high_level: false").read(level=4.1).run(30).told


HOT, WARM, COOL = {"winding": 404.0}, {"winding": 398.0}, {"winding": 390.0}


def overheated(readings, rule="cooling: 20 s"):
    bench = well("level thermal winding", f"overheat: {{{rule}}}").ask(P1=1.0).run(3).read(**readings)
    assert bench.until(lambda: not bench.told) == 3 and "motor-hot:P1" in bench.causes
    return bench


def test_a_hot_motor_cools_past_its_dead_band_and_for_an_unbroken_time():
    bench = overheated(HOT).read(**WARM).run(25).read(**COOL).run(15)
    for interruption in (WARM, {"winding": None}):
        assert not bench.read(**interruption).run(1).read(**COOL).run(15).told
    assert bench.until(lambda: bench.told) == 6 and not bench.causes


@pytest.mark.parametrize(
    ("rule", "thermal"), [("cooling: 5 s", None), ("cooling: 5 s, needs_reset: true", 0.0)]
)
def test_a_hot_motor_waits_for_a_reset_if_its_sensor_fails_or_the_file_says_so(rule, thermal):
    bench = overheated({"thermal": 1.0}, rule)
    bench.order("reset", "P1")
    assert not bench.read(thermal=thermal).run(10).restart().run(10).told
    assert "motor-hot:P1" in bench.causes and "seal-leak:P1" not in bench.causes
    assert bench.order("reset", "P1").ok and bench.run(2).told == "P1"


@pytest.mark.parametrize("rule", ["alarm", "standby", "stop"])
def test_a_leak_that_lasts_has_the_files_effect_until_the_seal_is_dry_or_reset(rule):
    bench = well("level seal thermal", f"seal_leak: {rule}").ask(P1=1.0).run(3).read(seal=1.0)
    assert bench.until(lambda: "seal-leak:P1" in bench.causes) == 11
    bench.order("reset", "P1")
    assert bench.read(seal=None).restart().run(15).causes.keys() >= {"seal-leak:P1"}
    assert bool(bench.told) == (rule != "stop") and "motor-hot:P1" not in bench.causes
    assert bool(bench.state("P1").standby) == (rule == "standby")
    assert rule != "stop" or (bench.order("reset", "P1").ok and bench.run(2).told)
    bench.read(seal=1.0).until(lambda: "seal-leak:P1" in bench.causes)
    assert bench.read(seal=0.0).until(lambda: "seal-leak:P1" not in bench.causes) == 11


def test_the_plain_controller_starts_a_leaking_pump_last():
    bench = well("level seal").read(seal=1.0).run(11).fail("staging").read(level=3.1)
    assert bench.run(3).told == "P2"


def test_what_the_backup_floats_do_is_no_fault():
    bench = well("level backup").ask(P1=1.0).run(3).read(backup=1.0).run(1)
    for drive in bench.drives.values():
        drive.remote, drive.speed = False, 0.0
    assert {cause.partition(":")[0] for cause in bench.run(15).causes} == {"backup-active", "local-mode"}


@pytest.mark.parametrize(
    ("readings", "silent", "healthy"),
    [
        ({"level": None}, "", True),
        ({"level": None, "stop": None, "lead": None}, "", False),
        ({}, "P1 P2", True),
        ({}, "P1 P2 P3", False),
        ({"mains": 1.0}, "P1 P2 P3", True),
    ],
)
def test_the_healthy_relay_drops_with_no_level_or_no_drive_to_be_heard(readings, silent, healthy):
    bench = well("level stop lead mains").run(1).read(**readings)
    for name in silent.split():
        bench.drives[name].linked = False
    assert bench.run(24, step=4).outputs.relays["healthy"]
    assert bench.run(16, step=4).outputs.relays["healthy"] == healthy


def test_the_alarm_relay_follows_loud_alarms_that_are_active_and_not_shelved():
    bench = well("level")
    bench.P3.remote = False
    assert bench.run(8).outputs.relays == {"healthy": True, "alarm": False}
    assert bench.read(level=0.5).run(4).outputs.relays["alarm"]
    assert not bench.read(level=2.5).run(12).outputs.relays["alarm"]
    bench.read(level=0.5).run(4).order("shelve", "low-level", "1 h")
    assert not bench.outputs.relays["alarm"]
    bench.controller.alarms.attempt = lambda *_: None
    assert bench.run(1).outputs.relays["alarm"]
    assert not well("level", observe=True).run(5).outputs.relays


def reversible(allowed=True, more="", least=DRIVE):
    drive = f"drive: {{bus: b, unit: 1, profile: abb-acs580, reverse: {allowed}}}{more}"
    bus = 'buses: {b: {tcp: "127.0.0.1:5020"}}'
    rules = "derag: {reverse: 10 s, reverse_speed: 60 %}"
    return well("level", pump=f"{least}, {drive}", count=1, control=rules, more=bus).run(1)


def backwards(bench):
    bench.reversing = 0
    return bench.ask(P1=0.9).run(1)


@pytest.mark.parametrize(("more", "speed"), [("", 0.6), (", skip_bands: [[55 %, 65 %]]", 0.55)])
def test_a_reversal_has_the_files_speed_and_ends_in_time(more, speed):
    bench = backwards(reversible(more=more)).run(3)
    assert bench.command("P1").reverse and bench.command("P1").speed == pytest.approx(speed)
    assert bench.until(lambda: not bench.told) == 27 + bench.station.pumps["P1"].ramp
    assert not bench.command("P1").reverse


def test_no_pump_reverses_unless_it_may_and_stands_still():
    assert not backwards(reversible(allowed=False)).run(3).told
    bench = backwards(reversible().ask(P1=0.9).run(3))
    assert not bench.command("P1").reverse


@pytest.mark.parametrize("how", ["forwards", "stop", "plain"])
def test_a_pump_that_runs_backwards_stops_before_anything_else(how):
    bench = backwards(reversible()).run(3)
    bench.reversing = None if how == "forwards" else 0
    bench.ask(P1=0.0 if how == "stop" else 0.9).fail(*["staging"] * (how == "plain"))
    assert not bench.run(1).told and not bench.command("P1").reverse


def test_an_inhibit_that_is_heard_does_not_lapse_and_a_restart_keeps_a_late_ones_age():
    assert not inhibited("lapse: 0 s").run(5).told
    bench = well("level radio", "inhibit: {longest: 150 s}").ask(P1=1.0).run(300, step=10)
    assert not bench.read(radio=1.0).run(5).restart().run(5).told


def test_no_pumps_is_not_said_under_an_inhibit():
    bench = inhibited().run(3)
    bench.P3.remote = False
    assert "no-pumps" not in bench.run(2).causes


def test_a_sound_motor_is_no_standby_and_still_obeys_an_inhibit():
    bench = well("level seal radio").ask(P1=1.0).run(3)
    assert not bench.state("P1").standby
    assert not bench.read(radio=1.0).run(2).told


def test_a_restart_invents_no_leak_and_no_mains_failure():
    bench = well("level seal thermal mains genset").read(thermal=1.0, genset=1.0).run(3)
    bench.read(seal=None, mains=None).restart().run(1)
    assert bench.causes.keys() == {"motor-hot:P1", "generator-running"}


def test_starts_on_the_generator_stay_staggered_after_ten_minutes():
    bench = on_generator("max_running: 3").ask(P1=0, P2=0, P3=0).run(620, step=20).ask(**ALL).run(14)
    assert bench.times("start")[1] - bench.times("start")[0] == 5


def test_no_supply_is_said_only_with_the_mains_off_and_nothing_in_its_place():
    assert "no-supply" not in on_generator("max_running: 1").ask(P1=0, P2=0, P3=0).run(5).causes
    bench = well("level mains").run(1)
    for drive in bench.drives.values():
        drive.linked = False
    assert "power-lost" in bench.run(8).causes and "no-supply" not in bench.causes


def test_the_backup_floats_have_the_pumps_though_the_drives_say_remote():
    bench = well("level backup").ask(P1=1.0).run(3).read(backup=1.0).run(1)
    bench.P1.speed = 0.0
    assert not {"stopped-at-drive:P1", "no-pumps"} & bench.run(3).causes.keys()


def test_a_slow_pumps_power_is_scaled_from_its_own_speed():
    bench = on_generator("max_power: 60 kW").run(20)
    bench.P1.power = bench.P2.power = 33 * KW
    assert bench.run(20).P1.speed == 1


def test_a_booster_is_healthy_with_no_level():
    assert Bench().read(level=None).run(40, step=4).outputs.relays["healthy"]


def test_the_generators_ceiling_holds_with_no_gauge():
    more = {"protection": "generator: {max_power: 14 kW}, max_pressure: 9 bar"}
    bench = Bench("well", "level header mains genset", **more).read(mains=1.0, genset=1.0, header=None)
    assert 0.7 < bench.ask(P1=1.0).run(20).P1.speed < 0.85


def test_a_pump_that_goes_silent_on_the_generator_is_counted_before_those_that_can_be_shed():
    bench = on_generator("max_running: 3").ask(P3=0.0).run(20)
    bench.P2.linked = False
    bench.run(1).order("set", "max_running", "1")
    assert bench.run(1).told == "P2"


def test_a_pump_that_is_starting_forwards_is_not_reversed():
    bench = reversible()
    bench.P1.starts = False
    assert not backwards(bench.ask(P1=0.9).run(2)).command("P1").reverse


def test_staging_cannot_reverse_a_pump_while_the_plain_controller_is_in_charge():
    bench = backwards(reversible().fail("staging").run(1).fail()).read(level=3.5).run(3)
    assert bench.told and not bench.command("P1").reverse


def test_either_sender_holds_an_inhibit_and_a_restart_keeps_when_it_was_last_heard():
    bench = well("level radio radio2").ask(P1=1.0).run(300, step=10).read(radio=1.0).run(2)
    assert not bench.told and not bench.read(radio=None).restart().run(5).told


@pytest.mark.parametrize(("sensors", "told"), [("level radio", "P1"), ("level high radio", "")])
def test_with_no_level_an_inhibit_gives_way_unless_a_high_float_would_warn(sensors, told):
    assert inhibited(sensors=sensors).read(level=None).run(5).told == told


def test_an_inhibit_gives_way_at_the_high_level_though_staging_asks_for_no_pump():
    bench = inhibited().ask(P1=0.0).read(level=4.1).run(4)
    assert bench.told and bench.causes["inhibit-ignored"] == "the well reached its high level"


def test_heat_is_named_before_a_leak_and_neither_outlives_its_sensors_removal_from_the_file():
    bench = well("level seal thermal", "seal_leak: stop").read(seal=1.0, thermal=1.0).run(12)
    assert bench.bar("P1").why == "its motor is too hot"
    for kept, cause in (("seal", "seal-leak:P1"), ("thermal", "motor-hot:P1")):
        changed = well(f"level {kept}", memory=bench.controller.memory())
        assert changed.read(**{kept: 1.0}).run(1000, step=50).causes.keys() == {cause}


def test_a_reversal_may_be_slower_than_the_least_forward_speed():
    bench = reversible(least="min_speed: 70 %")
    assert backwards(bench).run(3).command("P1").speed == 0.6


def test_a_restart_keeps_the_stagger_and_only_what_the_file_still_has_inputs_for():
    bench = on_generator("max_running: 3").run(7).restart()
    assert bench.run(3).told == "P1"
    for kept, cause in (("mains", "mains-failure"), ("genset", "generator-running")):
        causes = well(f"level {kept}", memory=bench.controller.memory()).read(**{kept: None}).run(1).causes
        assert causes.keys() & {"mains-failure", "generator-running"} == {cause}


def test_a_generator_with_no_contact_is_taken_to_run():
    assert well("level mains", "generator: {stagger: 5 s}").read(mains=1.0).ask(P1=1.0).run(8).told == "P1"


def test_a_pump_in_local_is_never_the_one_to_be_shed():
    bench = well("level genset", "generator: {max_running: 1}").ask(**ALL).run(8)
    bench.P2.remote = bench.P3.remote = False
    assert bench.run(1).read(genset=1.0).run(2).bar("P1") and not bench.bar("P3")


@pytest.mark.parametrize("period", [1, 3, 7])
@pytest.mark.parametrize("sensors", ["level mains", "level mains genset"])
def test_a_mains_contact_that_chatters_does_not_hold_the_starts_for_ever(sensors, period):
    bench = well(sensors, "generator: {stagger: 15 s}").run(2)
    for change in range(1, 70 // period):
        bench.read(mains=float(change % 2)).run(period).ask(P1=1.0)
    assert bench.P1.speed and not bench.state("P1").fault
    for change in range(60 // period):
        assert bench.read(mains=float(change % 2)).run(period).told == "P1"


def test_a_real_outage_is_heeded_again_once_the_chatter_has_died_away():
    bench = well("level mains genset", "generator: {stagger: 5 s}")
    for change in range(20):
        bench.read(genset=float(change % 2)).run(1)
    bench.read(genset=0.0).run(300, step=10).read(mains=1.0, genset=1.0).ask(P1=1.0)
    assert bench.until(lambda: bench.told) == 7


def test_of_mixed_pumps_only_the_one_too_large_for_the_generator_is_slowed():
    mixed, rules = (DRIVE, f"{DRIVE}, max_speed: 70 %"), "generator: {max_power: 14 kW}"
    large, small = (
        Bench("well", "level genset", mixed, protection=rules).read(genset=1.0).run(1).interlocks.ceilings
    )
    assert large < 0.85 and small == pytest.approx(0.7)
