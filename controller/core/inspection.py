"""The round of the running pumps, every few seconds: their limits, their performance and their wear."""

from controller.core.alarms import Annunciator
from controller.core.burst import EmptyingWatch
from controller.core.diagnosis import check_limits, drop_suspicions
from controller.core.drawdown import DrawdownTest, StartTest
from controller.core.evidence import weigh
from controller.core.no_flow import NoFlow
from controller.core.performance import Performance
from controller.core.regulators.base import Regulator
from controller.core.wear import Sample, WearTracker

_WORN = 0.95  # of the file's head or efficiency


class Inspection:
    def __init__(self, regulator: Regulator, wear: WearTracker, alarms: Annunciator) -> None:
        self._regulator, self._wear, self._alarms = regulator, wear, alarms
        self._process = process = regulator.process
        self._no_flow, self._performance = NoFlow(process, alarms), Performance(process, alarms)
        basin = process.well or process.tank
        self._drawdown = basin and DrawdownTest(process, basin)
        self._start_test = basin and StartTest(process, basin)
        self._emptying = process.well and EmptyingWatch(process.well)

    def make_round(self, now: float, dt: float, steady: bool) -> bool:
        """True if it changed a pump's model or standing."""
        process, no_flow, performance = self._process, self._no_flow, self._performance
        evidence, stirred = [], False
        for unit in process.running:
            if unit.fault is None and unit.in_stride(now):
                evidence.append(weigh(unit, process))
                stirred |= check_limits(unit, process, self._alarms)
            elif unit.fault is None:
                drop_suspicions(unit, self._alarms)
        stirred |= no_flow.examine(evidence, now)
        stirred |= performance.examine(evidence, now, dt, steady)
        sound = not (no_flow.suspected or performance.suspected or process.unseen)
        if sample := self._wear.watch(now, dt, steady and sound):
            stirred |= self._learn(sample, now)
        if self._start_test and (idle := self._start_test.watch(dt)):
            no_flow.take_failed_start(idle, now)
            stirred = True
        if self._drawdown and (test := self._drawdown.watch(dt)):
            sample, ratio = test
            performance.take_drawdown(sample.units, ratio, now)
            if 0.8 < ratio < 1.2:
                self._learn(sample, now)
            stirred = True
        if self._emptying and not process.metered:
            burst = self._emptying.judge(bool(process.running), process.flow, dt)
            if burst is not None:
                self._alarms.watch("burst-main", "", burst)
        return stirred

    def report_wear(self) -> None:
        for unit in self._process.units:
            if factors := self._wear.of(unit):
                bar = _WORN + (0.01 if self._alarms.active("pump-worn", unit.name) else 0.0)
                detail = f"head {100 * factors[0]:.0f} %, efficiency {100 * factors[1]:.0f} % of its curve"
                self._alarms.watch("pump-worn", unit.name, self._wear.worn(unit, bar), detail)

    def _learn(self, sample: Sample, now: float) -> bool:
        """Feedback has been making up for what the curves now explain, so it gives that much back."""
        process = self._process
        before = process.promised() if process.metered else 0.0
        changed = self._wear.learn(sample, now)
        if changed:
            self._performance.forget()
        if changed and process.metered:
            change = process.promised() - before
            process.bias += change
            self._regulator.shift(change)
        return changed
