"""How the table's rows are raised and cleared, and what they hold."""

from typing import NamedTuple

from controller.core.records import Motion
from controller.core.safety.kernel.facts import NO, YES, Motor, Wish
from controller.core.safety.kernel.state import NOT_OURS, Fault, Latch, Places, Stand, count_down
from controller.core.safety.kernel.table import Bar, Holds, Kind, Scene, Yields


class Hold(NamedTuple):
    bar: str | None = None  # the first that holds the pump
    at_once: bool = False
    hard: bool = False  # by one that never yields, and that no wish can have raised


def follow(bar: Bar, latch: Latch, scene: Scene, dt: float) -> Latch:
    """An unknown cause neither raises a bar nor clears it."""
    cause, (stand, left) = bar.cause(scene), latch
    if stand is Stand.DOWN:
        if cause != YES:
            return Latch(stand, bar.delay) if cause == NO else latch
        if left:
            return Latch(stand, count_down(left, dt))
        stand = Stand.RAISED
    if cause != YES:
        reset = scene.pump.reset if bar.kind is Kind.PUMP else bar.name in scene.station.released
        if reset or (cause == NO and not left):
            return Latch(Stand.DOWN, bar.delay)
    if bar.yields is Yields.FOR_GOOD and scene.supply.needed:
        stand = Stand.OVERRULED
    return Latch(stand, count_down(left, dt) if cause == NO else bar.clear_delay)


def held_by(hold: Hold, bar: Bar, latch: Latch | None, fault: Fault, scene: Scene) -> Hold:
    """Adds one row to what holds a pump."""
    if latch is not None:
        raised = latch.stand is Stand.RAISED
    elif bar.kind in (Kind.PRESENT, Kind.PLACE):
        raised = bool(bar.cause(scene))
    else:
        raised = fault.bar == bar.name
    if not raised or (bar.yields is Yields.AT_NEED and bar.kind is not Kind.RETRIED and scene.supply.needed):
        return hold
    if (
        bar.holds is Holds.NOTHING
        or (bar.holds is Holds.AUTO and scene.pump.mode != "auto")
        or (bar.holds is Holds.STANDING and scene.pump.motor is Motor.RUNS)
        or (bar.holds is Holds.STARTS and scene.run.told)
    ):
        return hold
    at_once = bar.holds is Holds.AT_ONCE
    hard = bar.yields is Yields.NEVER and bar.holds is not Holds.STARTS and scene.run.backwards is None
    return Hold(hold.bar or bar.name, hold.at_once or at_once, hold.hard or hard)


def wish_for(wish: Wish, scene: Scene) -> Wish:
    """An operator's hand, and then supply, come before the controller's wish."""
    if scene.run.motion in NOT_OURS and wish is not Wish.REVERSE:
        wish = Wish.KEEP
    if scene.pump.mode == "hand":
        return Wish.RUN
    if scene.supply.flat_out:
        return Wish.FULL_SPEED
    return wish if wish is not Wish.KEEP else Wish.RUN if scene.run.told else Wish.STOP


def is_ours_to_keep(scene: Scene) -> bool:
    return scene.run.told and scene.run.motion not in NOT_OURS


def wait_turn(stagger: float, dt: float) -> Places:
    return Places(stagger=count_down(stagger, dt))


def take_fixed_place(places: Places, scene: Scene) -> Places:
    """A pump that no command can stop has its place before any other."""
    motor = scene.pump.motor
    if scene.run.motion not in NOT_OURS or not scene.run.turning:
        return places
    sure = motor is Motor.RUNS or scene.run.told or scene.pump.runs_unheard is YES
    return _add(places, scene.pump.load, sure)


def keeps_place(scene: Scene, hold: Hold, fits: Hold) -> bool:
    kept = is_ours_to_keep(scene) and not (hold.bar or fits.bar)
    kept = kept and scene.wish is not Wish.STOP and scene.run.motion is not Motion.CLOSING
    if not kept and scene.supply.on_generator and is_ours_to_keep(scene):
        # The generator carries it until its valve has closed.
        closes = scene.run.valve_open or scene.run.motion is Motion.CLOSING
        kept = closes and not (hold.at_once or fits.at_once)
    return kept


def take_kept_place(places: Places, scene: Scene, kept: bool) -> Places:
    return _add(places, scene.pump.load) if kept else places


def take_place_in_use(places: Places, scene: Scene) -> Places:
    """A start must also wait for the pumps that are still running down."""
    if scene.run.motion not in NOT_OURS and (scene.run.told or scene.run.turning):
        return _add(places, scene.pump.load)
    return places


def take_start(places: Places, scene: Scene, told: bool) -> Places:
    if told and not scene.run.told:
        return _add(places, scene.pump.load)._replace(stagger=scene.station.stagger)
    return places


def hold_with_place(hold: Hold, to_keep: Hold, to_start: Hold, scene: Scene) -> Hold:
    place = to_keep if is_ours_to_keep(scene) else Hold() if scene.run.told else to_start
    return Hold(hold.bar or place.bar, hold.at_once or place.at_once)


def _add(places: Places, load: float, sure: bool = True) -> Places:
    places = places._replace(may_run=places.may_run + 1, may_load=places.may_load + load)
    return places._replace(running=places.running + 1, load=places.load + load) if sure else places
