"""A contact or float that misleads, where something else is wrong too."""

from tests.lift.loop import Lift
from tests.lift.stations import GENERATOR, MAINS, well
from tests.safety.bench import BAR, DRIVE, Bench


def test_a_mains_contact_holds_no_start_on_a_blind_station():
    bench = Bench("booster", "header meter mains").read(mains=1.0).ask(P1=0.8)
    assert not bench.run(20).told
    assert bench.read(header=None).run(13).told == "P1"


def test_the_generators_limit_holds_after_a_real_failure_whatever_its_contact_says():
    cut, stuck = "at: 20 s, power_cut: true", "at: 0 s, stuck_float: genset, state: off"
    station = well(MAINS, GENERATOR, protection="generator: {max_running: 1}")
    run = Lift(station, "50 L/s", stuck, cut, level=2.5, plant="{generator: {power: 12 kW}}")
    assert run.after(30, 150).most_running() == 1
    run.restart()
    assert run.run(120).most_running() == 1 and run.plant.panel.generator.stalls == 0


def test_a_stop_float_that_chatters_does_not_discredit_the_floats_above_it():
    bench = Bench("well", "stop lead")
    for lead in (0.0,) * 5 + (1.0,) * 3:
        bench.read(lead=lead, stop=0.0).run(8).read(stop=1.0).run(8)
    assert bench.controller.safety.seen.values[1] == 1.0


def test_a_low_float_that_was_found_wrong_is_not_believed_again_when_it_switches():
    bench = Bench("well", "level low high", f"{DRIVE}, rest: 0 s").ask(P1=1.0).read(low=1.0).run(8)
    assert not bench.told
    bench.read(level=2.9).run(20)
    for _ in range(4):
        assert bench.read(low=0.0).run(6).read(low=1.0).run(8).told == "P1"


def test_no_finding_stops_a_boosters_only_running_pump_while_the_meter_shows_flow():
    bench = Bench().ask(P1=0.9).run(5)
    bench.diagnose("P1", stop="dry-run")
    assert bench.run(10).told == "P1"
    assert not bench.read(meter=0.0, header=4.6 * BAR).run(2).told


def test_a_pump_that_is_run_against_a_finding_gives_its_place_to_a_sound_one():
    bench = Bench("well", count=2, protection="max_running: 1").ask(P1=1.0).read(level=4.1).run(20)
    bench.diagnose("P1", stop="dry-run")
    assert bench.run(5).told == "P2"


def test_tripped_pumps_are_reset_though_the_backup_contact_is_stuck():
    bench = Bench("well", "level backup").read(backup=1.0).run(5)
    for drive in bench.drives.values():
        drive.faulted = True
    assert bench.read(level=4.1).until(lambda: bench.told, 60) < 40


def test_a_watchdog_that_runs_out_just_as_the_service_returns_is_no_persons_stop():
    bench = Bench().ask(P1=0.8).run(20).restart().run(1)
    bench.P1.speed = 0.0
    assert not bench.run(2).state("P1").fault and bench.until(lambda: bench.told) < 12
    assert bench.messages("stop") == ["P1 stops: its motor has stopped by itself"]


def test_a_drive_found_running_at_no_speed_is_no_software_fault():
    run = Lift(well(pump=DRIVE), "30 L/s", level=2.5)
    run.run(60)
    for name in run.run(1)[-1].speeds:
        run.plant.inputs.drives[name].speed = 0.0
    run.restart()
    outputs = run.controller.scan(run.plant.time, run.plant.inputs)
    assert not any("stage failed" in event.message for event in outputs.events)
