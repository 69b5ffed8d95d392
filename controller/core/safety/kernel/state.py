"""The step's state. It is frozen and hashable, and every timer holds the seconds that are left."""

from enum import IntEnum, auto
from typing import NamedTuple

from controller.core.records import Motion, Service

UNSEEN = Motion.NO_LINK, Motion.WATCHED  # its motor may start or stop unasked
NOT_OURS = (*UNSEEN, Motion.RUNNING_ON)  # no command can stop it


def count_down(left: float, dt: float) -> float:
    return round(left - dt, 6) if left > dt else 0.0  # rounded, so that ten scans of 0.1 s make one second


class Stand(IntEnum):
    DOWN = auto()
    RAISED = auto()
    OVERRULED = auto()  # supply needed the pumps, and it stays so until its cause goes


class Latch(NamedTuple):
    stand: Stand = Stand.DOWN
    left: float = 0.0  # until it is raised, or until it clears


class Run(NamedTuple):
    """One pump's sequence."""

    motion: Motion = Motion.NO_LINK
    told: bool = False  # to run
    turning: bool = False  # when it was last heard; or it was told to, and then went silent
    left: float = 0.0  # for the drive to answer, or the valve to close
    rest: float = 0.0
    valve_open: bool = False
    unasked: bool = False  # it was started by someone else, or its contactor has dropped out
    backwards: float | None = None  # from a start in reverse until it stands


class Fault(NamedTuple):
    service: Service = Service.READY
    bar: str | None = None
    wait: float = 0.0  # until it is tried again
    resets: int = 0  # that count towards a lock-out
    streak: int = 0  # faults with no good run between them, counted or not
    common: bool = False  # the cause is not this pump's, so it uses up no resets
    refused: bool = False  # a reset has left the drive tripped
    probation: float = 0.0  # of running, until its faults are forgiven
    retries: int = 0  # as `resets`, after an inference; a wrong one must not bring a lasting lock-out nearer


class Pump(NamedTuple):
    latches: tuple[Latch, ...]
    run: Run = Run()
    fault: Fault = Fault()


class Supply(NamedTuple):
    grace: float = 0.0  # at risk, until every pump is run
    idle_grace: float = 0.0  # the same while no pump runs
    fill: float = 0.0  # for which filling an empty main may put that off
    needed: bool = False  # the grace has run out, and supply has not yet recovered: inferences yield
    flat_out: bool = False
    sight: float = 0.0  # with the risk unknown, until the station is blind
    hearing: float = 0.0  # with no drive to be heard, until the healthy relay drops
    blind: bool = False
    healthy: bool = True
    on_generator: bool = False
    changed: bool = False  # in this scan, between the mains and the generator
    chatter: float = 0.0  # grows with each such change


class State(NamedTuple):
    supply: Supply
    latches: tuple[Latch, ...]
    pumps: tuple[Pump, ...]
    stagger: float = 0.0  # until the next start
    helpless: bool = False  # every pump is silent, or held by a bar that never yields


class Lapse(IntEnum):
    """How a drive has just departed from its command."""

    NONE = auto()
    FOUND = auto()  # it answers again, and anything may have happened meanwhile
    STOPPED = auto()
    NO_START = auto()
    STAYS_OUT = auto()  # its contactor dropped out, and has not come back


class Places(NamedTuple):
    """What the other pumps take of the supply: surely, and with the silent ones that may still run."""

    running: int = 0
    load: float = 0.0
    may_run: int = 0
    may_load: float = 0.0
    stagger: float = 0.0
