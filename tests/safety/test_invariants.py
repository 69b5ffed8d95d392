"""What holds whatever is read, asked or ordered, whichever stages fail, and across restarts.

The tests judge by the raw readings and the commands to the drives, not by the controller's own records.
"""

import math

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from controller.core.commands import Command
from tests.safety.bench import BAR, Bench

REST, LEAST, BAND = 20, 0.5, (0.7001, 0.7499)
PUMP = f"min_speed: 50 %, rest: {REST} s, skip_bands: [[70 %, 75 %]]"
# For each kind: its sensors, with the readings at which every pump must stop and after how many scans.
STOPS = {
    "booster": {"level": (lambda it: it < 1, 3), "header": (lambda it: it > 6 * BAR, 2), "meter": None},
    "inline": {"suction": (lambda it: it < 0.5 * BAR, 5), "header": (lambda it: it > 8 * BAR, 2)},
    "well": {"level": (lambda it: it < 1, 3)},
    "tank": {"tank": (lambda it: it >= 4, 3)},
    "transfer": {"header": (lambda it: it > 6 * BAR, 2), "meter": None},
}
SPANS = {"level": 5.0, "tank": 5.0, "header": 10 * BAR, "suction": 2 * BAR, "meter": 0.1}

pumps = st.sampled_from(["P1", "P2", "P3"])
shares = st.sampled_from([None, math.nan, math.inf, 0.05, 0.1, 0.3, 0.5, 0.7, 0.9])
stages = st.sampled_from(["inputs", "estimation", "diagnostics", "regulation", "staging"])
acts = st.one_of(
    st.tuples(st.just("read"), st.integers(0, 5), shares),
    st.tuples(st.just("ask"), st.tuples(*[st.sampled_from([0.0, 0.1, 0.72, 0.9, 1.9])] * 3)),
    st.tuples(st.just("order"), st.just("mode"), pumps, st.sampled_from(["auto", "off", "90 %", "-1 %"])),
    st.tuples(st.just("order"), st.just("reset"), pumps),
    st.tuples(st.just("toggle"), pumps, st.sampled_from(["faulted", "linked", "remote", "starts", "stops"])),
    st.tuples(st.just("fail"), st.lists(stages, max_size=2)),
    st.tuples(st.just("restart")),
)


class Watch:
    def __init__(self, kind):
        self.stops = STOPS[kind]
        self.bench = Bench(kind, " ".join(self.stops), PUMP, protection="max_running: 2, reset_delay: 20 s")
        self.unsafe_for = dict.fromkeys(self.stops, 0)
        self.off, self.stopped_at = set(), {}
        self.bench.ask(P1=0.9, P2=0.9, P3=0.9)

    def read(self, k, share):
        sensor = list(self.stops)[k % len(self.stops)]
        self.bench.read(**{sensor: share and share * SPANS[sensor]})

    def ask(self, speeds):
        self.bench.ask(**dict(zip(self.bench.drives, speeds, strict=True)))

    def order(self, action, pump, value=""):
        self.scan(Command(action, pump, value))

    def toggle(self, pump, bit):
        drive = self.bench.drives[pump]
        setattr(drive, bit, not getattr(drive, bit))
        drive.speed *= not drive.faulted

    def fail(self, names):
        self.bench.fail(*names)

    def restart(self):
        self.bench.restart()
        self._forget_passing_causes()

    def scan(self, *commands):
        bench = self.bench
        before = {name: drive.reading(0) for name, drive in bench.drives.items()}
        turning = {name for name, drive in bench.drives.items() if drive.speed}
        bench.scan(*commands)
        for command, outcome in zip(commands, bench.outputs.outcomes, strict=True):
            if command.action == "mode" and outcome.ok:
                (self.off.add if command.value == "off" else self.off.discard)(command.target)
        stopped = self._must_stop()
        for name, drive in bench.drives.items():
            command = bench.command(name)
            if command.run:
                assert not stopped and name not in self.off and not before[name].faulted
                assert LEAST <= command.speed <= 1 and not BAND[0] < command.speed < BAND[1]
                assert not command.reset
            if drive.speed and name not in turning:
                assert bench.now - self.stopped_at.get(name, -math.inf) >= REST
                assert sum(bool(each.speed) for each in bench.drives.values()) <= 2
            elif name in turning and not drive.speed:
                self.stopped_at[name] = bench.now

    def _must_stop(self):
        """A stop that has acted stands until its sensor shows a safe reading."""
        for sensor, stop in self.stops.items():
            value = self.bench.readings[sensor]
            if stop and value is not None and math.isfinite(value):
                self.unsafe_for[sensor] = self.unsafe_for[sensor] + 1 if stop[0](value) else 0
            elif stop and self.unsafe_for[sensor] < stop[1]:
                self.unsafe_for[sensor] = 0
        return any(stop and self.unsafe_for[sensor] >= stop[1] for sensor, stop in self.stops.items())

    def _forget_passing_causes(self):
        for sensor, stop in self.stops.items():
            if stop and self.unsafe_for[sensor] < stop[1]:
                self.unsafe_for[sensor] = 0


@pytest.mark.parametrize("kind", STOPS)
@settings(
    max_examples=12,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=HealthCheck,
    phases=[Phase.generate],  # to shrink a failure takes minutes
)
@given(st.lists(st.tuples(acts, st.sampled_from([1, 2, 6, 25])), min_size=6, max_size=16))
def test_stops_off_rest_speed_limits_and_max_running_always_hold(kind, steps):
    watch = Watch(kind)
    for _ in range(4):
        watch.scan()
    for (act, *arguments), scans in steps:
        getattr(watch, act)(*arguments)
        for _ in range(scans):
            watch.scan()
