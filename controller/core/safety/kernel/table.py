"""Every reason for which a pump may not run. Nothing else stops a pump against a wish.

The first row that holds a pump gives the reason, so the most urgent come first.
"""

from collections.abc import Callable
from enum import IntEnum, auto
from typing import NamedTuple

from controller.core.alarm_table import ALARMS
from controller.core.records import Motion
from controller.core.safety.kernel.facts import UNKNOWN, Facts, Motor, PumpFacts, Wish
from controller.core.safety.kernel.rules import PumpRules, Rules
from controller.core.safety.kernel.state import Lapse, Places, Run, Supply

OVERHEAT_LASTS = 2.0  # s: longer than a contact's bounce or one bad reading
SEAL_LEAK_LASTS = 10.0  # s: a probe flickers as the oil is stirred


class Scene(NamedTuple):
    """What a row looks at."""

    station: Facts
    supply: Supply
    shared: bool = False  # hard-wired floats may be starting and stopping the pumps
    pump: PumpFacts = PumpFacts()
    plate: PumpRules = PumpRules(False, 0.0, 0.0)
    run: Run = Run()
    lapse: Lapse = Lapse.NONE
    wish: Wish = Wish.KEEP
    others: Places = Places()


class Kind(IntEnum):
    """What clears a bar, and whether it is stored."""

    STATION = auto()  # stored. It clears when its cause is seen to be gone; a lost sensor needs a reset
    PUMP = auto()  # the same, for one pump
    RETRIED = auto()  # stored. It is reset a few times, and then locked out
    HELD = auto()  # stored. Only an operator's reset clears it, or evidence that no person caused it
    FLOATS = auto()  # stored. It clears when the floats give the pumps back
    PRESENT = auto()  # worked out afresh in each scan, from facts and timers that are stored
    PLACE = auto()  # the same, from what the other pumps take


class Holds(IntEnum):
    AT_ONCE = auto()  # in any mode, with no wait for its valve
    ANY_MODE = auto()
    AUTO = auto()  # hand is the operator's way past it
    STANDING = auto()  # a pump that runs shows that there is power
    STARTS = auto()
    NOTHING = auto()  # the file asks only for an alarm, or for the pump to be used last


class Yields(IntEnum):
    """Once supply has been at risk for the whole grace."""

    NEVER = auto()
    AFTER_REST = auto()  # the pump is tried again and again
    AT_NEED = auto()  # until supply has recovered
    FOR_GOOD = auto()  # until its cause has gone and come again


class Bar(NamedTuple):
    name: str
    kind: Kind
    holds: Holds
    yields: Yields
    cause: Callable[[Scene], int]  # a Truth, or a bool
    why: str
    delay: float = 0.0
    clear_delay: float = 0.0


def bars(rules: Rules) -> tuple[Bar, ...]:
    station, pump, retried, held, floats, present, place = Kind
    at_once, any_mode, auto, standing, starts, nothing = Holds
    never, after_rest, at_need, for_good = Yields

    def stop(name: str, cause: Callable[[Scene], int]) -> Bar:
        row = ALARMS[name]
        return Bar(name, station, at_once, never, cause, row.message, row.delay, row.clear_delay)

    def overloads(it: Scene, running: int, load: float) -> bool:
        return it.supply.on_generator and (
            running >= rules.generator_pumps or load + it.pump.load > rules.generator_power
        )

    return (
        # Measured protections
        stop("low-level", lambda it: it.station.low_level),
        stop("low-suction", lambda it: it.station.low_suction),
        stop("over-pressure", lambda it: it.station.over_pressure),
        stop("tank-full", lambda it: it.station.tank_full),
        Bar("motor-hot", pump, any_mode, never, lambda it: it.pump.hot,
            "its motor is too hot", OVERHEAT_LASTS, rules.cooling),
        Bar("seal-leak", pump, any_mode if rules.leak_stops else nothing, never, lambda it: it.pump.leaks,
            "it has a leaking seal", SEAL_LEAK_LASTS, SEAL_LEAK_LASTS),
        # Faults
        Bar("pump-trip", retried, at_once, never, lambda it: it.pump.motor is Motor.TRIPPED,
            "it has tripped"),
        Bar("left-to-floats", floats, at_once, never, lambda it: it.lapse is Lapse.STOPPED and it.shared,
            "the backup floats, or a person, stopped it"),
        Bar("stopped-at-drive", held, at_once, never, lambda it: it.lapse is Lapse.STOPPED,
            "it was stopped at its drive"),
        Bar("stays-out", held, at_once, never, lambda it: it.lapse is Lapse.STAYS_OUT,
            "it is not running"),
        Bar("fail-to-start", retried, at_once, never, lambda it: it.lapse is Lapse.NO_START,
            "it is not running"),
        Bar("no-water", retried, at_once, after_rest,
            lambda it: it.pump.no_water and it.pump.motor is Motor.RUNS,
            "it moves no water"),
        Bar("diagnosed", retried, at_once, at_need, lambda it: it.pump.diagnosed,
            "it seems to move no water"),
        # People, and the file
        Bar("off", present, any_mode, never, lambda it: it.pump.mode == "off",
            "switched off by an operator"),
        Bar("level-lost", station, auto, never, lambda it: it.station.at_risk is UNKNOWN,
            "the level cannot be read", rules.blind_stop),
        Bar("no-room", present, auto, never, lambda it: it.station.no_room,
            "the level cannot be read, and the tank may be full"),
        Bar("inhibited", station, auto, at_need if rules.inhibit_yields else never,
            lambda it: it.station.inhibit,
            "the station downstream asks for no pumping"),
        Bar("reversal", present, any_mode, never,
            lambda it: it.run.backwards is not None and (it.wish is not Wish.REVERSE or not it.run.backwards),
            "it may not run backwards any longer"),
        # Inferences, and contacts that may be stuck
        Bar("no-gauge", present, at_once, at_need, lambda it: it.pump.could_overpress,
            "with no gauge, it could pass the pressure limit"),
        Bar("backup-active", station, starts, for_good, lambda it: it.station.backup,
            "the backup floats have the pumps"),
        Bar("no-supply", station, standing, for_good, lambda it: it.station.no_supply,
            "the mains has failed"),
        Bar("too-large", pump, any_mode, for_good, lambda it: it.supply.on_generator and it.pump.too_large,
            "the generator cannot carry it"),
        # The supply's limits
        Bar("changeover", station, standing, never, lambda it: it.supply.changed,
            "the supply has just changed", 0.0, rules.changeover),
        Bar("generator", place, at_once, never, lambda it: overloads(it, it.others.running, it.others.load),
            "the generator cannot carry it"),
        Bar("max-running", place, any_mode, never, lambda it: it.others.running >= it.station.max_running,
            "no more pumps may run at once"),
        Bar("silent-place", place, starts, at_need,
            lambda it: it.others.may_run >= it.station.max_running
            or overloads(it, it.others.may_run, it.others.may_load),
            "a pump that does not answer may still be running"),
        Bar("stagger", place, starts, never, lambda it: it.others.stagger > 0,
            "starts are staggered"),
        # The pump's own
        Bar("not-ready", present, starts, never, lambda it: it.run.motion is not Motion.STOPPED,
            "its drive is silent, in local, or still turning"),
        Bar("forwards-only", present, starts, never,
            lambda it: it.wish is Wish.REVERSE and not it.plate.reverse,
            "it may not run backwards"),
        Bar("rest", present, starts, never, lambda it: it.run.rest > 0,
            "it is resting after a stop"),
        Bar("start-limit", present, starts, at_need,
            lambda it: it.pump.mode == "hand" and it.pump.out_of_starts,
            "it has used its starts for the hour"),
    )  # fmt: skip


class Table:
    """The rows, sorted by how each is worked out."""

    def __init__(self, rules: Rules, rows: tuple[Bar, ...] | None = None) -> None:
        rows = bars(rules) if rows is None else rows
        self.rules, self.rows, self.named = rules, rows, {bar.name: bar for bar in rows}
        self.station, self.pump = self._of(Kind.STATION), self._of(Kind.PUMP)
        self.faults, self.places = self._of(Kind.RETRIED, Kind.HELD, Kind.FLOATS), self._of(Kind.PLACE)

    def __reduce__(self) -> tuple[type["Table"], tuple[Rules]]:
        """A recording holds the rules, and the rows are made from them again."""
        return Table, (self.rules,)

    def _of(self, *kinds: Kind) -> tuple[Bar, ...]:
        return tuple(bar for bar in self.rows if bar.kind in kinds)
