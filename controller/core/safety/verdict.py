"""What the kernel's last step means for the other stages and for the operator: reasons and alarms."""

import math
from collections.abc import Sequence

from controller.core.blocks import Findings
from controller.core.limits import Limits
from controller.core.records import Barred, Motion, PumpState
from controller.core.safety.account import Account, alarm_of
from controller.core.safety.kernel.facts import UNKNOWN, YES, Facts, PumpFacts, Wish
from controller.core.safety.kernel.state import Latch, Stand, State
from controller.core.safety.kernel.step import Order
from controller.core.safety.kernel.table import Holds, Kind, Scene, Table
from controller.core.safety.reading.witness import Witness
from controller.core.safety.stored import STOPS

HELD = "held, because its sensor has failed"
FLAT_OUT, DROPPED = "every available pump is at full speed", "the healthy relay has dropped"
_RISK_ALARMS = {
    "level": ("high-level",),
    "tank": ("tank-low", "supply-at-risk"),
    "pressure": ("low-pressure", "supply-at-risk"),
}
_DEFIANT = Motion.STARTING, Motion.RUNNING_ON
_SHOWN_OTHERWISE = (*STOPS, "off", "reversal", "max-running")


class Verdict:
    def __init__(
        self, limits: Limits, table: Table, witness: Witness, accounts: Sequence[Account], findings: Findings
    ) -> None:
        self._limits, self._table, self._witness = limits, table, witness
        self._accounts, self._findings = accounts, findings
        self.stop: str | None = None
        self.hold: Barred | None = None
        self.held: tuple[str, ...] = ()
        self.told = self.insists = (False,) * len(accounts)
        self.stopping = self.backup = False
        self.slots, self._news = limits.max_running, self._outside_news()

    def begin(self, state: State) -> tuple[PumpState, ...]:
        latches = zip(self._table.station, state.latches, strict=True)
        self.raised = {bar.name: latch for bar, latch in latches if latch.stand is Stand.RAISED}
        self.pumps = tuple(account.state for account in self._accounts)
        return self.pumps

    def due(self, now: float) -> bool:
        """Whether it must be drawn again though the step has changed nothing."""
        return self._news != self._outside_news() or any(now >= it.trial_ends for it in self._accounts)

    def draw(
        self, now: float, state: State, facts: Facts, pumps: Sequence[PumpFacts], orders: Sequence[Order],
        reasons: Sequence[str] | None, last_speeds: Sequence[float],
    ) -> None:  # fmt: skip
        """`reasons` are staging's, or None under the plain controller."""
        table, supply, self._news = self._table, state.supply, self._outside_news()
        self.begin(state)
        causes = {name: table.named[name].cause(Scene(facts, supply)) for name in STOPS}
        self.held = tuple(name for name in STOPS if name in self.raised and causes[name] == UNKNOWN)
        stop = next((name for name in STOPS if name in self.raised), None)
        self.stop = stop and table.named[stop].why + f" ({HELD})" * (stop in self.held)
        self.stopping = bool(self.held) or YES in causes.values()
        # Once the contact has been overruled, only pumps that do not obey bear it out.
        runs = [(it.run, it.fault.bar) for it in state.pumps]
        defied = any((it.motion in _DEFIANT and not it.left) or bar == "left-to-floats" for it, bar in runs)
        self.backup = "backup-active" in self.raised or (facts.backup is YES and defied)
        for bar, latch in zip(table.station, state.latches, strict=True):
            if bar.name in STOPS:
                begun, held = bar.name in self.raised or latch.left < bar.delay, bar.name in self.held
                self._findings.note(bar.name, "", (begun and causes[bar.name] == YES) or held, HELD * held)

        firm = [it.hold.bar is not None and table.named[it.hold.bar].holds <= Holds.STANDING for it in orders]
        # A drive that gets its power back must not find an old order to run.
        self.insists = tuple(it or self._witness.mains.off for it in firm)
        most = min(facts.max_running, self._witness.mains.places() if supply.on_generator else len(pumps))
        silent = sum(it.run.motion is Motion.NO_LINK and it.run.turning for it in state.pumps)
        self.slots = most - silent * (not supply.needed)
        serving, shared = False, facts.backup is YES or not supply.healthy
        for i, account in enumerate(self._accounts):
            account.count(now, self._witness.reader.latest.drives[i], last_speeds[i])
            self._record(i, now, state, pumps[i], orders[i], reasons)
            serving |= account.note_alarms(state.pumps[i].run, shared)
        self.pumps = tuple(account.state for account in self._accounts)
        self.told = tuple(pump.run and not table.rules.observing for pump in self.pumps)
        named = [table.named[it.hold.bar] for it in orders if it.hold.bar]
        whole = next((it for it in named if it.kind is Kind.STATION or it.name == "no-room"), None)
        self.hold = self._barred(now, whole.name, None) if whole and whole.name != "backup-active" else None
        self._note_station(state, facts, serving)

    def _outside_news(self) -> tuple[object, ...]:
        return self._witness.inhibit.lapsed, self._witness.common.power_lost

    def _record(
        self, i: int, now: float, state: State, facts: PumpFacts, order: Order, reasons: Sequence[str] | None
    ) -> None:
        table, pump, name = self._table, state.pumps[i], self._limits.pumps[i].name
        latches = {bar.name: latch for bar, latch in zip(table.pump, pump.latches, strict=True)}
        for alarm in ("motor-hot", "seal-leak"):
            self._findings.note(alarm, name, latches[alarm].stand is Stand.RAISED)
        kind, bar = alarm_of(pump.fault, self._witness.kinds[i]), table.named.get(order.place.bar or "")
        if bar and bar.holds is Holds.STARTS and pump.run.motion is Motion.STOPPED:
            why = "its motor has stopped by itself"
        elif bar:
            why = (kind or "").replace("-", " ") if bar.name in ("no-water", "diagnosed") else bar.why
        elif order.wish is Wish.FULL_SPEED or facts.mode == "hand":
            why = "in hand" if facts.mode == "hand" else "supply is at risk"
        else:
            why = reasons[i] if reasons else "the plain controller is in charge"
        # Of the bars on a start, only these outlast its rest.
        firm = [table.named[it] for it in (order.hold.bar, order.place.bar) if it and it != "max-running"]
        lasting = {"stagger": self._witness.mains.lately, "silent-place": state.supply.on_generator}
        barring = next((it.name for it in firm if lasting.get(it.name, it.holds is not Holds.STARTS)), None)
        shown = None if kind or barring is None else self._barred(now, barring, (latches, facts))
        leaks = latches["seal-leak"].stand is Stand.RAISED and self._limits.panel.seal_leak == "standby"
        doubted = pump.fault.retries > 0 and self._limits.customers_set_flow
        standby = "has a leaking seal" if leaks else "has lately been found to move no water" * doubted
        # One that only waits for a place on the generator can be changed for another.
        waits = barring == "generator" and sum(it.run.told for it in state.pumps) >= self.slots
        available = facts.mode == "auto" and (waits or barring in (None, "reversal"))
        self._accounts[i].record(now, pump, self.insists[i], kind, why, shown, available, standby)

    def _barred(self, now: float, name: str, own: tuple[dict[str, Latch], PumpFacts] | None) -> Barred | None:
        why = self._table.named[name].why
        if name == "changeover":
            return Barred(why, round(now + self.raised[name].left, 3))
        if own is None or name not in ("motor-hot", "seal-leak"):
            return None if name in _SHOWN_OTHERWISE else Barred(why, resettable=name == "left-to-floats")
        left, cause = own[0][name].left, own[1].hot if name == "motor-hot" else own[1].leaks
        if cause is YES or name == "seal-leak":
            return Barred(why, resettable=cause is not YES)
        if cause is UNKNOWN or left == math.inf:
            lost = ", and the sensor has failed" * (cause is UNKNOWN)
            return Barred(f"its motor was too hot{lost}: it needs a reset", resettable=True)
        return Barred("its motor is cooling", round(now + left, 3), resettable=True)

    def _note_station(self, state: State, facts: Facts, serving: bool) -> None:
        note, witness, supply, mode = self._findings.note, self._witness, state.supply, self._limits.mode
        running, acts = witness.reader.latest.running, not self._table.rules.observing
        done = (DROPPED if not supply.healthy else FLAT_OUT * supply.flat_out) * acts
        at_risk, detail = facts.at_risk is YES if mode == "level" else supply.flat_out, done * bool(running)
        for alarm in _RISK_ALARMS.get(mode, ("supply-at-risk",)):
            note(alarm, "", at_risk, detail if supply.healthy else done)
        note("control-blind", "", supply.blind, DROPPED * (acts and not supply.healthy))
        power_lost = witness.common.power_lost and (witness.mains.dip or not facts.woke)
        note("power-lost", "", power_lost)
        note("mains-failure", "", witness.mains.off)
        note(
            "no-supply",
            "",
            witness.mains.off and (witness.mains.no_supply is YES or power_lost) and not running,
        )
        note("generator-running", "", witness.mains.generating)
        note("backup-active", "", facts.backup is YES)
        yielded = facts.inhibit is YES and supply.needed and self._table.rules.inhibit_yields
        ignored = witness.inhibit.lapsed or "the well reached its high level" * yielded
        note("inhibited", "", facts.inhibit is YES and not ignored)
        note("inhibit-ignored", "", bool(ignored), ignored)
        note("no-pumps", "", acts and not (serving or self.stop or self.hold or self.backup))
