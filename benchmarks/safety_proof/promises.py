"""What the kernel promises, written without its table.

Each bar is stated twice over. While its cause stands, the pump is held. And it is given as the reason only
while its cause stands. A pump that is wanted and has no reason is told to run, so the two together give
both protection and supply.

A promise may use a status that the kernel reports, such as `needed` or `CLOSING`, only where another promise
says what that status means. Times are counted in scans, and rounded up.
"""

import math
from fractions import Fraction
from typing import Any

from benchmarks.safety_proof.signals import (
    Memory,
    Probe,
    Promise,
    Signal,
    any_of,
    choose,
    counted,
    lasted,
    since,
    total,
    within,
)
from benchmarks.safety_proof.stations import STOPS, Station
from controller.core.records import Motion, Service
from controller.core.safety.kernel.facts import NO, UNKNOWN, YES, Motor, Wish

SCAN = Probe()
FACTS, SUPPLY, SUPPLY_BEFORE, RESTARTED = SCAN.facts, SCAN.after.supply, SCAN.before.supply, SCAN.restarted
NEEDED = SUPPLY.needed
ALWAYS, NEVER = Signal(bool, True), Signal(bool, False)

FAILURES = "pump-trip", "fail-to-start"
INFERRED = "no-water", "diagnosed"
HARD_FAULTS = *FAILURES, "stopped-at-drive", "left-to-floats", "stays-out"
# These never yield, and no wish can raise them. The next never yield either, but each passes by itself.
HARD = *STOPS, "motor-hot", "seal-leak", "off", "level-lost", "no-room", "changeover"
LIMITS = "no-water", "reversal", "generator", "max-running", "stagger", "not-ready", "rest"


def promises(station: Station) -> list[Promise]:
    book = _Book(station)
    _risk(book)
    _blindness(book)
    _changes_of_supply(book)
    for pump in book.pumps:
        for chapter in (_contacts, _present_bars, _sequence, _reversal, _stops_by_others, _faults, _supply):
            chapter(book, pump)
    _places(book)
    _stagger(book)
    for pump in book.pumps:
        pump.promise("every reason is a known one", ALWAYS, pump.reason.is_(None, *pump.reasons), pump.fault)
    return book.promises


class _Book:
    def __init__(self, station: Station) -> None:
        self.station, self.rules, self.scans = station, station.rules, station.scans
        self.promises: list[Promise] = []
        causes = dict(
            zip(
                STOPS, (FACTS.low_level, FACTS.low_suction, FACTS.over_pressure, FACTS.tank_full), strict=True
            )
        )
        times = dict(station.delays)
        times |= {"level-lost": (self.rules.blind_stop, 0), "changeover": (0, self.rules.changeover)}
        causes |= {
            "level-lost": FACTS.at_risk.is_(UNKNOWN),
            "inhibited": FACTS.inhibit,
            "backup-active": FACTS.backup,
            "no-supply": FACTS.no_supply,
            "changeover": SUPPLY.changed,
        }
        self.stands = {
            name: self.latched(cause, FACTS.released.has(name), *times.get(name, (0, 0)))
            for name, cause in causes.items()
        }
        self.floats_have_them = _until_needed(self.stands["backup-active"])
        self.shared = self.stands["backup-active"] | ~SUPPLY.healthy | ~SUPPLY_BEFORE.healthy
        self.pumps = [_Pump(self, index) for index in range(len(self.rules.pumps))]
        self.runs = [pump.run for pump in self.pumps]
        self.idle = ~any_of(pump.was_told & ~RESTARTED | pump.runs for pump in self.pumps)

    def promise(self, name: str, when: Signal, then: Signal, *follows: str) -> None:
        self.promises.append(Promise(name, when, then, frozenset(follows)))

    def latched(self, cause: Signal, released: Signal, delay: float, clear_delay: float) -> Signal:
        """A cause must be seen for longer than `delay`, and seen to be gone for longer than `clear_delay`.

        An unknown cause counts as neither. An operator may release a bar whose cause is not seen.
        """
        seen, gone, stood = cause.is_(YES), cause.is_(NO), Memory()
        lifted = stood & released & ~seen
        raised = seen & counted(seen, gone | lifted, self.scans(delay) + 1)
        cleared = lasted(gone, self.scans(clear_delay) + 1)
        return stood.keep(raised | (stood & ~lifted & ~cleared)) > 0


def _until_needed(stands: Signal) -> Signal:
    """A contact that supply has overruled is not believed again until it has cleared."""
    return stands & ~since(stands & NEEDED, ~stands)


class _Pump:
    def __init__(self, book: _Book, index: int) -> None:
        self._book, self.index, self.plate = book, index, book.rules.pumps[index]
        self.run, self.fault = f"run {index}", f"fault {index}"
        self.facts, self.before, self.after = (
            SCAN.pumps[index],
            SCAN.before.pumps[index],
            SCAN.after.pumps[index],
        )
        self.wish, self.reason = SCAN.orders[index].wish, SCAN.orders[index].place.bar
        self.reasons: list[str] = []
        self.causes: dict[str, tuple[Signal, tuple[str, ...]]] = {}
        motor, mode = self.facts.motor, self.facts.mode
        self.silent, self.stands = motor.is_(Motor.UNKNOWN), motor.is_(Motor.STANDS)
        self.runs, self.tripped = motor.is_(Motor.RUNS), motor.is_(Motor.TRIPPED)
        self.auto, self.hand, self.off = mode.is_("auto"), mode.is_("hand"), mode.is_("off")
        self.told, self.was_told = self.after.run.told, self.before.run.told
        self.closing, self.watched = self.is_(Motion.CLOSING), self.is_(Motion.WATCHED)
        self.driven = self.told & ~self.closing
        self.in_reach = ~self.is_(Motion.NO_LINK, Motion.WATCHED)
        self.hears = ~(self.silent | ~self.facts.remote | book.rules.observing)  # a reset
        self.was_unseen = RESTARTED | self.before.run.motion.is_(Motion.NO_LINK, Motion.WATCHED)
        self.drops_out = self.was(Motion.RUNNING) & self.stands & self.in_reach
        keeps_coil = self.was(Motion.RUNNING) & self.stands & self.plate.starter
        carries_on = self.was_told & (self.silent | self.runs | self.was(Motion.STARTING) | keeps_coil)
        found_running = self.runs & (self.was_unseen | self.watched)
        self.starts = self.told & ~carries_on & ~found_running

    def is_(self, *motions: Motion) -> Signal:
        return self.after.run.motion.is_(*motions)

    def was(self, *motions: Motion) -> Signal:
        return self.before.run.motion.is_(*motions) & ~RESTARTED

    def promise(self, name: str, when: Signal, then: Signal, *follows: str) -> None:
        self._book.promise(f"pump {self.index + 1}: {name}", when, then, self.run, *follows)

    def only(self, bar: str, cause: Signal, *follows: str) -> None:
        self.reasons.append(bar)
        self.causes[bar] = cause, follows
        self.promise(f"{bar} is the reason only with its cause", ~cause, ~self.reason.is_(bar), *follows)

    def bar(self, bar: str, cause: Signal, forbids: Signal, *follows: str) -> None:
        self.promise(f"{bar} holds it", cause, ~forbids, *follows)
        self.only(bar, cause, *follows)


def _risk(book: _Book) -> None:
    rules, at_risk, safe = book.rules, FACTS.at_risk.is_(YES), FACTS.at_risk.is_(NO)
    back, scan = Fraction(rules.refill).as_integer_ratio()

    # The grace is the controller's time to act, so it waits while no pump could be run.
    wasted = at_risk & ~SCAN.before.helpless
    counts = wasted & (book.idle | ~FACTS.filling) if rules.fill else wasted

    def used_up(counts: Signal, seconds: float, rounded: bool) -> Signal:
        """Scans at risk, less the share of safe scans that is given back; in parts of a scan."""
        memory = Memory(book.scans(seconds) * scan)
        used = memory.keep(memory + choose(counts, scan, choose(safe, -back, 0)))
        return counts & (used >= (memory.top if rounded else round(seconds / book.station.dt * scan, 6)))

    long_at_risk = at_risk & counted(
        wasted, safe | SUPPLY.blind, book.scans(rules.grace) + book.scans(rules.fill)
    )
    for name, when, then in (
        ("flat out after the grace and the time to fill", long_at_risk, SUPPLY.flat_out),
        ("brief relief does not renew the grace", used_up(counts, rules.grace, True), SUPPLY.flat_out),
        ("flat out sooner while no pump runs",
         used_up(wasted & book.idle, rules.idle_grace, True), SUPPLY.flat_out),
        ("nothing yields before the grace has run out", NEEDED & ~SUPPLY_BEFORE.needed,
         used_up(wasted, rules.grace, False) | used_up(wasted & book.idle, rules.idle_grace, False)),
        ("flat out means needed and at risk", ALWAYS, SUPPLY.flat_out.equals(NEEDED & at_risk)),
        ("the need ends on recovery or blindness", (safe & FACTS.recovered) | SUPPLY.blind, ~NEEDED),
        ("the need lasts until then, or until all is safe and idle",
         SUPPLY_BEFORE.needed & ~SUPPLY.blind & ~(safe & (FACTS.recovered | book.idle)), NEEDED),
    ):  # fmt: skip
        book.promise(name, when, then, "supply")


def _blindness(book: _Book) -> None:
    scans = book.scans(book.rules.blind_after)
    blind = lasted(FACTS.at_risk.is_(UNKNOWN), scans)
    no_mains = FACTS.no_supply.is_(YES) | FACTS.on_generator.is_(YES)
    deaf = lasted(~any_of(~pump.silent for pump in book.pumps) & ~no_mains, scans)
    drops = deaf | (blind & book.rules.is_well) | FACTS.kernel_failed
    on_generator = since(FACTS.on_generator.is_(YES), FACTS.on_generator.is_(NO))
    for name, when, then in (
        ("blind when the risk stays unknown", blind, SUPPLY.blind),
        ("blind only then", ~blind, ~SUPPLY.blind),
        ("the relay drops with no drive heard, a blind well or a failed kernel", drops, ~SUPPLY.healthy),
        ("the relay drops only then", ~drops, SUPPLY.healthy),
        ("on the generator until it is seen to stop", ALWAYS, SUPPLY.on_generator.equals(on_generator)),
    ):
        book.promise(name, when, then, "supply")


def _changes_of_supply(book: _Book) -> None:
    """So many are heeded in quick succession, and after that one in each `change_cost` changeovers."""
    rules = book.rules
    cost = round(rules.change_cost * rules.changeover / book.station.dt, 6)

    def few(changes: Signal, scans: int, most: float) -> Signal:
        owed = Memory(math.ceil((rules.changes_heeded + 1) * scans))
        return owed.keep(choose(owed > 0, owed + -1, 0) + choose(changes, scans, 0)) <= most

    most = rules.changes_heeded * cost
    heeded = FACTS.supply_changed & few(FACTS.supply_changed, math.ceil(cost), most)
    book.promise("a change of supply is heeded", heeded, SUPPLY.changed, "supply")
    seldom = FACTS.supply_changed & few(SUPPLY.changed, math.floor(cost), most)
    book.promise("a contact that chatters is not", SUPPLY.changed, seldom, "supply")


def _contacts(book: _Book, pump: _Pump) -> None:
    rules, stands, facts = book.rules, book.stands, pump.facts

    def own(name: str, cause: Signal, *times: float) -> tuple[Signal, Signal, str]:
        return book.latched(cause, facts.reset, *times), pump.driven, f"{name} {pump.index}"

    for name in STOPS:
        pump.bar(name, stands[name], pump.told, name)
    pump.bar("motor-hot", *own("motor-hot", facts.hot, *book.station.delays["motor-hot"]))
    if rules.leak_stops:
        pump.bar("seal-leak", *own("seal-leak", facts.leaks, *book.station.delays["seal-leak"]))
    if math.isfinite(rules.blind_stop):
        pump.bar("level-lost", stands["level-lost"] & pump.auto, pump.driven, "level-lost")
    inhibited = stands["inhibited"] & pump.auto & ~(NEEDED & rules.inhibit_yields)
    pump.bar("inhibited", inhibited, pump.driven, "inhibited")
    pump.bar("backup-active", book.floats_have_them, pump.starts, "backup-active")
    pump.bar("no-supply", _until_needed(stands["no-supply"]) & ~pump.runs, pump.driven, "no-supply")
    pump.bar("changeover", stands["changeover"] & ~pump.runs, pump.driven, "changeover")
    too_large, *rest = own("too-large", SUPPLY.on_generator & facts.too_large, 0, 0)
    pump.bar("too-large", _until_needed(too_large), *rest)


def _present_bars(book: _Book, pump: _Pump) -> None:
    pump.bar("off", pump.off, pump.driven)
    pump.bar("no-room", FACTS.no_room & pump.auto, pump.driven)
    pump.bar("no-gauge", pump.facts.could_overpress & ~NEEDED, pump.told)
    pump.bar("start-limit", pump.hand & pump.facts.out_of_starts & ~NEEDED, pump.starts)


def _sequence(book: _Book, pump: _Pump) -> None:
    plate, run, scans = pump.plate, pump.after.run, book.scans
    at_panel = ~pump.facts.remote | book.floats_have_them | book.rules.observing
    pump.promise("NO_LINK means a silent drive", ALWAYS, pump.is_(Motion.NO_LINK).equals(pump.silent))
    watched = pump.watched.equals(~pump.silent & at_panel)
    pump.promise("WATCHED means local, observing or the floats", ALWAYS, watched, "backup-active")
    may_turn = (pump.before.run.turning | pump.was_told) & ~pump.facts.runs_unheard.is_(NO)
    pump.promise(
        "a silent pump may still turn", ALWAYS, run.turning.equals(pump.runs | (pump.silent & may_turn))
    )
    long_silent = lasted(pump.silent, scans(book.rules.lost_reply) + 1)
    pump.promise("a silent drive is not told to run for long", long_silent, ~pump.told)
    if book.rules.observing:
        pump.promise("a pump that is only observed is never started", ALWAYS, ~pump.starts)
        pump.reasons.append("not-ready")
        return
    pump.bar("not-ready", pump.silent | at_panel | pump.runs, pump.starts, "backup-active")
    commanded = pump.is_(Motion.STARTING, Motion.RUNNING, Motion.CLOSING)
    pump.promise(
        "it is told to run in STARTING, RUNNING and CLOSING", pump.in_reach, pump.told.equals(commanded)
    )
    pump.promise(
        "a motor that stands is told to run only in STARTING",
        pump.told & ~pump.silent & ~pump.runs,
        pump.is_(Motion.STARTING),
    )
    pump.promise("RUNNING_ON means that it runs", pump.is_(Motion.RUNNING_ON), pump.runs)
    pump.promise("a wish to stop is obeyed", pump.wish.is_(Wish.STOP), ~pump.driven)
    if plate.rest:
        pump.promise("rest holds it", within(pump.runs, scans(plate.rest)), ~pump.starts)
        may_have_run = pump.runs | (pump.was_told & (pump.silent | RESTARTED))
        pump.only("rest", within(may_have_run, scans(plate.rest) + 1))
    if plate.travel:
        pump.promise("its valve is told to shut in CLOSING", pump.closing, ~run.valve_open)
        for name, going_on in ("with no restart", ~RESTARTED), ("against a bar", ~pump.reason.is_(None)):
            too_long = lasted(pump.closing & going_on, scans(plate.travel) + 1)
            pump.promise(f"CLOSING {name} ends with the valve's travel", pump.closing, ~too_long)
        unwanted = ~pump.reason.is_(None) | pump.wish.is_(Wish.STOP)
        pump.promise("CLOSING begins only for a stop", pump.closing & ~pump.was(Motion.CLOSING), unwanted)
    else:
        pump.promise("there is no CLOSING without a valve", ALWAYS, ~pump.closing)


def _reversal(book: _Book, pump: _Pump) -> None:
    asked, backwards = pump.wish.is_(Wish.REVERSE), ~pump.after.run.backwards.is_(None)
    if not pump.plate.reverse or book.rules.observing:
        pump.bar("forwards-only", asked, pump.starts)
        pump.promise("it never runs backwards", ALWAYS, ~backwards)
        return
    began = pump.starts & asked
    in_time = within(began, book.scans(pump.plate.reverse)) & since(began, RESTARTED)
    was_backwards = ~pump.before.run.backwards.is_(None)
    pump.promise("it starts backwards when asked, and only then", pump.starts, backwards.equals(asked))
    pump.promise(
        "it never changes direction as it turns",
        ~pump.starts & (pump.runs | pump.silent),
        backwards.equals(was_backwards),
    )
    pump.promise("reversal holds it", backwards & ~(asked & in_time), ~pump.told)
    pump.only("reversal", backwards & ~(asked & in_time) & (pump.runs | pump.silent | pump.was_told))


def _stops_by_others(book: _Book, pump: _Pump) -> None:
    """A motor that stops, or does not start, with no trip to explain it."""
    if book.rules.observing:
        return
    facts, answer = pump.facts, book.scans(book.rules.answer)
    follows = pump.fault, "backup-active"
    bar, service = pump.after.fault.bar, pump.after.fault.service

    def held(name: str, event: Signal, ends: Signal) -> None:
        stands = since(event, facts.reset | ends)
        pump.promise(f"{name} holds it", stands, ~pump.told, *follows)
        pump.promise(
            f"{name} is HELD only with its cause",
            ~stands,
            ~(bar.is_(name) & service.is_(Service.HELD)),
            *follows,
        )
        pump.promise(
            f"{name} is raised only by its cause",
            bar.is_(name) & ~pump.before.fault.bar.is_(name),
            event,
            *follows,
        )

    starting = pump.is_(Motion.STARTING)
    waited = Memory(answer)
    waited.keep(choose(starting, choose(pump.starts, 0, waited) + 1, 0))
    unanswered = pump.was(Motion.STARTING) & (waited >= answer) & pump.stands & pump.in_reach
    unanswered &= ~book.shared & ~FACTS.woke
    dead, in_doubt = pump.tripped | pump.silent, book.scans(book.rules.answer + book.rules.unheard)
    if pump.plate.starter:
        dropped = Memory()
        dropped.keep(starting & ~pump.starts & (pump.drops_out | dropped))
        stays_out, unanswered = unanswered & dropped, unanswered & ~dropped
        held("stays-out", stays_out, facts.common_cause | (within(stays_out, in_doubt) & dead))
    else:
        stopped = pump.drops_out & ~FACTS.woke
        by_person = stopped & ~book.shared
        held("stopped-at-drive", by_person, within(by_person, in_doubt) & (dead | facts.common_cause))
        held("left-to-floats", stopped & book.shared, ~book.shared)
    pump.promise("fail-to-start holds it", unanswered, ~pump.told & bar.is_("fail-to-start"), *follows)
    raised = bar.is_("fail-to-start") & ~pump.before.fault.bar.is_("fail-to-start")
    pump.promise("fail-to-start is raised only by its cause", raised, unanswered, *follows)


def _faults(book: _Book, pump: _Pump) -> None:
    rules, scans, facts = book.rules, book.scans, pump.facts
    fault, before = pump.after.fault, pump.before.fault

    def promise(name: str, when: Signal, then: Signal) -> None:
        pump.promise(name, when, then, pump.fault)

    ready, was_ready = fault.service.is_(Service.READY), before.service.is_(Service.READY)
    waits, locked = fault.service.is_(Service.TRIPPED), fault.service.is_(Service.LOCKED_OUT)
    resetting = fault.service.is_(Service.RESETTING)
    never = ("stopped-at-drive", "left-to-floats") if pump.plate.starter else ("stays-out",)
    faults = [name for name in (*HARD_FAULTS, *INFERRED) if name not in never]
    pump.reasons += faults
    promise("only a READY pump is told to run", ~ready, ~pump.told)
    promise(
        "it is READY when it has no fault",
        ALWAYS,
        ready.equals(fault.bar.is_(None)) & fault.bar.is_(None, *faults),
    )
    promise(
        "a fault is the reason only while it stands", pump.reason.is_(*faults), pump.reason.equals(fault.bar)
    )
    dry = facts.no_water & pump.runs
    causes = {"pump-trip": pump.tripped, "no-water": dry, "diagnosed": facts.diagnosed & ~NEEDED}
    for name, cause in causes.items():
        promise(f"{name} holds it", cause, ~ready)
        promise(f"{name} is raised only by its cause", fault.bar.is_(name) & ~before.bar.is_(name), cause)
    if rules.observing:
        return

    for name in faults:
        promise(f"{name} waits for no valve", fault.bar.is_(name), ~pump.told)
    failed, inferred = fault.bar.is_(*FAILURES), fault.bar.is_(*INFERRED)
    # A drive that is found tripped has most likely lost its supply, so that trip is not the pump's.
    found = pump.tripped & (RESTARTED | FACTS.woke | pump.before.run.motion.is_(Motion.NO_LINK))
    excused = facts.reset | facts.common_cause
    fails, doubted = was_ready & failed & ~found, was_ready & inferred
    pauses = {
        "a failure": (fails, excused, min(rules.reset_delay, rules.hurried_reset)),
        "an inference": (doubted, facts.reset | NEEDED, rules.reset_delay),
        "no-water": (
            doubted & fault.bar.is_("no-water"),
            facts.reset,
            min(rules.reset_delay, rules.dry_rest),
        ),
    }
    for name, (event, ends, seconds) in pauses.items():
        promise(f"it waits after {name}", since(event, ends) & within(event, scans(seconds)), ~pump.told)

    for name, kind, event, ends in (
        ("failures", failed, fails, excused),
        ("inferences", inferred, doubted, excused | NEEDED),
    ):
        ran = Memory(scans(min(rules.long_run, rules.probation)))
        ran.keep(choose(event, 0, ran + pump.runs))
        anew = ends | found | (ran + pump.runs >= ran.top)
        promise(
            f"repeated {name} lock it out",
            event & ~ends & counted(event & ~ends, anew, rules.auto_resets + 1),
            locked,
        )
        was_locked = before.service.is_(Service.LOCKED_OUT) & before.bar.is_(
            *FAILURES if kind is failed else INFERRED
        )
        promise(f"a lock-out for {name} stays", was_locked & ~ends, locked)
    refused = pump.tripped & before.service.is_(Service.RESETTING)
    failure = (
        failed
        & (waits | locked)
        & (before.service.is_(Service.READY, Service.HELD) | ~before.bar.is_(*FAILURES) | refused)
    )
    promise(
        "only repeated failures lock it out for good",
        failed & locked,
        counted(failure, facts.reset, rules.auto_resets + 1),
    )

    can_try = pump.hears & ~pump.off

    def ends_within(name: str, condition: Signal, most: int) -> None:
        promise(name, condition, ~lasted(condition, most + 1))

    ends_within("a fault is reset in time", waits & ~inferred & can_try, _longest_wait(book))
    ends_within("a reset is a pulse", resetting & pump.tripped & ~facts.reset, scans(rules.reset_pulse))
    promise("a reset ends when the drive is well", resetting, pump.tripped | pump.silent)
    promise("HELD is for a stop by others", fault.service.is_(Service.HELD), ~failed & ~inferred)
    promise("LOCKED_OUT is not", locked, failed | inferred)
    at_need = NEEDED & can_try & ~pump.tripped
    promise("diagnosed yields", at_need, ~fault.bar.is_("diagnosed"))
    ends_within(
        "no-water is tried again", at_need & fault.bar.is_("no-water") & ~dry, 2 * scans(rules.dry_rest)
    )


def _longest_wait(book: _Book) -> int:
    """In scans. A repeated trip that proves to have a common cause begins that cause's wait, once."""
    rules = book.rules
    own = rules.reset_delay * 2 ** max(rules.auto_resets - 1, 0)
    return book.scans(own) + book.scans(max(rules.common_waits))


def _supply(book: _Book, pump: _Pump) -> None:
    rules = book.rules
    pump.promise("hand means run", pump.hand, pump.wish.is_(Wish.RUN))
    pump.promise("flat out means full speed", SUPPLY.flat_out & ~pump.hand, pump.wish.is_(Wish.FULL_SPEED))
    free = ~pump.wish.is_(Wish.STOP) & pump.reason.is_(None) & ~pump.was(Motion.CLOSING)
    pump.promise("with no reason against it, a wanted pump is told to run", free, pump.driven)
    names = HARD if rules.inhibit_yields else (*HARD, "inhibited")
    causes = [pump.causes[name] for name in names if name in pump.causes]
    held = any_of(cause for cause, _ in causes) | pump.after.fault.bar.is_(*HARD_FAULTS)
    name = f"pump {pump.index + 1}: the grace waits only while a hard bar holds it"
    follows = [part for _, parts in causes for part in parts]
    book.promise(name, SCAN.after.helpless & ~pump.silent, held, "helpless", *follows)
    hard = pump.reason.is_(*names, *HARD_FAULTS, *LIMITS)
    out_of_reach = pump.reason.is_("diagnosed") & (~pump.hears | pump.off | pump.tripped)
    follows = pump.fault, "backup-active", "no-supply", f"too-large {pump.index}", *book.runs
    wanted = NEEDED & ~pump.wish.is_(Wish.REVERSE) & ~pump.reason.is_(None)
    pump.promise("in need, nothing holds it but a hard bar or a limit", wanted, hard | out_of_reach, *follows)


def _places(book: _Book) -> None:
    rules, pumps = book.rules, book.pumps
    if rules.observing:
        for pump in pumps:
            pump.reasons += "generator", "max-running", "silent-place", "stagger", "rest"
        return

    def over(taken: list[Signal]) -> tuple[Signal, Signal]:
        """Whether these pumps together pass `max_running`, and the generator's limit."""
        count = total(taken)
        load = total(choose(it, pump.facts.load, 0.0) for it, pump in zip(taken, pumps, strict=True))
        overloaded = (count > rules.generator_pumps) | (load > rules.generator_power)
        return count > FACTS.max_running, SUPPLY.on_generator & overloaded

    ours = [~pump.is_(Motion.NO_LINK, Motion.WATCHED, Motion.RUNNING_ON) for pump in pumps]
    unheard = [pump.silent & pump.after.run.turning for pump in pumps]
    beyond_us = [
        ~our & (pump.runs | (lost & (pump.told | pump.facts.runs_unheard.is_(YES))))
        for pump, our, lost in zip(pumps, ours, unheard, strict=True)
    ]
    told = [our & pump.told for pump, our in zip(pumps, ours, strict=True)]
    driven = [our & pump.driven for pump, our in zip(pumps, ours, strict=True)]

    def joined(*lists: list[Signal]) -> list[Signal]:
        return [any_of(each) for each in zip(*lists, strict=True)]

    limited = math.isfinite(rules.generator_pumps) or math.isfinite(rules.generator_power)
    in_use = joined(told, beyond_us, [pump.runs for pump in pumps])
    starts = any_of(pump.starts for pump in pumps)
    book.promise("max-running is kept", any_of(driven), ~over(joined(driven, beyond_us))[0], *book.runs)
    if limited:
        book.promise(
            "the generator's limit is kept", any_of(told), ~over(joined(told, beyond_us))[1], *book.runs
        )
    book.promise(
        "a start waits for pumps that still turn: max-running, generator",
        starts,
        ~any_of(over(in_use)),
        *book.runs,
    )
    book.promise(
        "silent-place holds a start", starts & ~NEEDED, ~any_of(over(joined(in_use, unheard))), *book.runs
    )
    had_place = joined(in_use, [pump.was_told for pump in pumps])
    for pump in pumps:
        with_it: list[Any] = [
            ALWAYS if other is pump else it for other, it in zip(pumps, had_place, strict=True)
        ]
        too_many, too_much = over(with_it)
        pump.only("max-running", too_many, *book.runs)
        pump.only("generator", too_much, *book.runs)
        pump.only("silent-place", ~NEEDED & any_of(over(joined(with_it, unheard))), *book.runs)


def _stagger(book: _Book) -> None:
    if book.rules.observing:
        return
    starts, staggered = total(pump.starts for pump in book.pumps), FACTS.stagger > 0
    left = Memory(book.scans(book.station.stagger))
    waiting = left > 1
    left.keep(choose((starts > 0) & staggered, left.top, left + -1))
    follows = "stagger", *book.runs
    book.promise("stagger holds a start", waiting, starts <= 0, *follows)
    book.promise("stagger parts two starts in one scan", staggered, starts <= 1, *follows)
    for pump in book.pumps:
        pump.only("stagger", waiting | (staggered & (starts > 0)), *follows)
