"""One pump's start and stop, its rest and its valve.

- A motor that stops while RUNNING is never told to run again without passing through STOPPED. A
  contactor is the exception: its coil stays on, since its stop button holds it out.
- A pump that is stopping is not caught again, and a valve that closes is not opened again.
"""

from enum import IntEnum, auto

from controller.core.records import Motion
from controller.core.safety.kernel.facts import NO, Motor, Wish
from controller.core.safety.kernel.holding import Hold
from controller.core.safety.kernel.rules import PumpRules, Rules
from controller.core.safety.kernel.state import UNSEEN, Lapse, Latch, Run, Stand, count_down
from controller.core.safety.kernel.table import Scene


class Cue(IntEnum):
    SILENT = auto()
    PANEL = auto()
    RUNS = auto()
    STANDS = auto()
    LATE = auto()  # it runs on a start that has since been withdrawn
    DROPS_OUT = auto()
    OVERDUE = auto()


_ANY = {Cue.SILENT: Motion.NO_LINK, Cue.PANEL: Motion.WATCHED}
_STANDS = {**_ANY, Cue.STANDS: Motion.STOPPED}

# What the drive reports moves a pump by this table. `command` makes the moves to STARTING, CLOSING
# and STOPPING.
MOTION: dict[Motion, dict[Cue, Motion]] = {
    Motion.NO_LINK: {**_STANDS, Cue.RUNS: Motion.RUNNING},
    Motion.WATCHED: {**_STANDS, Cue.RUNS: Motion.RUNNING},
    Motion.STOPPED: {**_ANY, Cue.RUNS: Motion.RUNNING_ON, Cue.LATE: Motion.STOPPING},
    Motion.STARTING: {**_ANY, Cue.RUNS: Motion.RUNNING},
    Motion.RUNNING: {**_STANDS, Cue.DROPS_OUT: Motion.STARTING},
    Motion.CLOSING: _STANDS,
    Motion.STOPPING: {**_STANDS, Cue.OVERDUE: Motion.RUNNING_ON},
    Motion.RUNNING_ON: _STANDS,
}


def run_timers(run: Run, scene: Scene, dt: float) -> Run:
    """The rest counts from the scan in which the motor is no longer seen to run."""
    motor = scene.pump.motor
    ran = run.turning or (run.told and motor is Motor.UNKNOWN)
    ran = motor is Motor.RUNS or (ran and run.motion is not Motion.NO_LINK)
    slows = run.motion is Motion.STOPPING and scene.pump.slowing
    return run._replace(
        left=scene.plate.run_down if slows else count_down(run.left, dt),
        rest=scene.plate.rest if ran else count_down(run.rest, dt),
        backwards=run.backwards and count_down(run.backwards, dt),
    )


def cue_of(rules: Rules, run: Run, scene: Scene, backup: Latch) -> Cue:
    motor, motion = scene.pump.motor, run.motion
    if motor is Motor.UNKNOWN:
        return Cue.SILENT
    if rules.observing or not scene.pump.remote or backup.stand is Stand.RAISED:
        return Cue.PANEL
    if motor is not Motor.RUNS:
        drops = scene.plate.starter and motion is Motion.RUNNING and motor is Motor.STANDS
        return Cue.DROPS_OUT if drops else Cue.STANDS
    if motion is Motion.STOPPING and not run.left:
        return Cue.OVERDUE
    return Cue.LATE if motion is Motion.STOPPED and run.left else Cue.RUNS


def observe(rules: Rules, run: Run, cue: Cue, scene: Scene) -> Run:
    was, motion = run.motion, MOTION[run.motion].get(cue, run.motion)
    if cue is Cue.SILENT:
        if was is not motion:
            told = run.told and was is not Motion.CLOSING
            run = run._replace(told=told, turning=run.turning or run.told, left=rules.lost_reply)
        may_run = scene.pump.runs_unheard is not NO
        told = run.told and may_run and run.left > 0
        return run._replace(motion=motion, told=told, turning=run.turning and may_run, unasked=False)
    runs = scene.pump.motor is Motor.RUNS
    if motion is Motion.WATCHED or was in UNSEEN:
        # The command follows the motor, so that taking it over makes no bump.
        valve_open = runs and scene.plate.travel > 0
        run = run._replace(told=runs, left=0.0, valve_open=valve_open, unasked=False)
    elif motion is not was:
        unasked = cue is Cue.DROPS_OUT or (was is Motion.STOPPED and cue is Cue.RUNS)
        waits = {Motion.STOPPING: scene.plate.run_down, Motion.RUNNING: 0.0, Motion.RUNNING_ON: 0.0}
        told = run.told and motion is not Motion.STOPPED
        run = run._replace(told=told, left=waits.get(motion, rules.answer), unasked=unasked)
    stands = not runs and motion is not Motion.STARTING
    return run._replace(motion=motion, turning=runs, backwards=None if stands else run.backwards)


def lapse_of(run: Run, cue: Cue, scene: Scene) -> Lapse:
    """`run` is as it was before `cue`."""
    if run.motion is Motion.NO_LINK or scene.station.woke:
        return Lapse.FOUND
    if cue is not Cue.STANDS or scene.pump.motor is Motor.TRIPPED:
        return Lapse.NONE
    if run.motion is Motion.RUNNING:
        return Lapse.STOPPED
    if run.motion is Motion.STARTING and not run.left and not scene.shared:
        return Lapse.STAYS_OUT if run.unasked else Lapse.NO_START
    return Lapse.NONE


def command(rules: Rules, scene: Scene, hold: Hold) -> Run:
    run, plate = scene.run, scene.plate
    wanted = hold.bar is None and scene.wish is not Wish.STOP
    if not run.told:
        if not wanted:
            return run
        backwards = plate.reverse if scene.wish is Wish.REVERSE else None
        return run._replace(motion=Motion.STARTING, told=True, left=rules.answer, backwards=backwards)
    if run.motion in UNSEEN:
        return run._replace(told=wanted)
    if run.motion is Motion.CLOSING:
        waits = run.left > 0
    elif wanted:
        return run
    else:
        # Its valve may have been closing before a restart, and that wait must not begin again.
        again = hold.bar is not None and scene.lapse is Lapse.FOUND
        waits = run.valve_open and run.motion is Motion.RUNNING and run.backwards is None and not again
        run = run._replace(left=plate.travel)
    if waits and not hold.at_once:
        return run._replace(motion=Motion.CLOSING)
    return run._replace(motion=Motion.STOPPING, told=False, left=plate.run_down, unasked=False)


def move_valve(run: Run, scene: Scene) -> Run:
    if not (scene.plate.travel and run.told) or run.motion is Motion.CLOSING or run.backwards is not None:
        return run._replace(valve_open=False)
    return run._replace(valve_open=run.valve_open or (run.motion is Motion.RUNNING and scene.pump.at_speed))


def forget(run: Run, plate: PumpRules) -> Run:
    """At a restart. A run backwards is not taken up again."""
    rest = plate.rest if run.told else run.rest
    return Run(turning=run.turning or run.told, rest=rest, backwards=run.backwards and 0.0)
