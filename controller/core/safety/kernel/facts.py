"""What the step is given in each scan. The proof lets every field take any value at any time."""

from enum import IntEnum, auto
from typing import NamedTuple


class Truth(IntEnum):
    NO = 0
    YES = 1
    UNKNOWN = 2


NO, YES, UNKNOWN = Truth


def truth(seen: bool | None) -> Truth:
    return UNKNOWN if seen is None else YES if seen else NO


class Motor(IntEnum):
    UNKNOWN = auto()  # its drive does not answer
    STANDS = auto()
    RUNS = auto()
    TRIPPED = auto()


class Wish(IntEnum):
    """What the controller in charge would have a pump do."""

    STOP = auto()
    KEEP = auto()
    RUN = auto()
    REVERSE = auto()
    FULL_SPEED = auto()


class PumpFacts(NamedTuple):
    motor: Motor = Motor.UNKNOWN
    remote: bool = True  # its drive obeys the bus
    mode: str = "auto"  # or hand, or off
    reset: bool = False  # by an operator, in this scan
    hot: Truth = NO
    leaks: Truth = NO  # its seal
    no_water: bool = False  # dry or shut in, by the kernel's own evidence
    diagnosed: bool = False  # the diagnostics ask for it to be stopped
    common_cause: bool = False  # its fault is the supply's or the suction's
    no_spare: bool = False  # no other pump could take its place
    runs_unheard: Truth = UNKNOWN  # what the instruments show while its drive is silent
    could_overpress: bool = False  # there is no gauge, and even its least speed could pass the limit
    too_large: bool = False  # for the generator, even at its least speed
    load: float = 0.0  # W that it would take from the generator
    out_of_starts: bool = False
    at_speed: bool = False  # near enough to its reference for its valve to open
    slowing: bool = False


class Facts(NamedTuple):
    at_risk: Truth = NO  # the well is high, the tank is nearly empty, or customers are short
    recovered: bool = True  # far enough from that risk for the bars which yielded to return
    filling: bool = False  # an empty main is being filled gently
    low_level: Truth = NO
    low_suction: Truth = NO
    over_pressure: Truth = NO
    tank_full: Truth = NO
    no_room: bool = False  # a tank with no level reading may be full
    inhibit: Truth = NO
    backup: Truth = NO  # the contact which says that hard-wired floats have the pumps
    no_supply: Truth = NO  # the mains is off, and no generator runs
    on_generator: Truth = NO
    supply_changed: bool = False
    stagger: float = 0.0  # s between starts
    max_running: int = 1
    released: frozenset[str] = frozenset()  # bars that an operator has lifted in this scan
    kernel_failed: bool = False  # lately, and it has started again
    woke: bool = False  # the gateway has just stalled, or the supply changed, so any drive may have stopped
