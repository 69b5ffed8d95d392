"""The scan keeps its beat, and waits neither for a reader of its log nor for the flash."""

import asyncio
import subprocess
import sys
from types import SimpleNamespace

import pytest

from controller.core.signals import Event
from controller.ports.snapshot import Entry
from controller.ports.store import Store
from controller.service import keeper, pace
from controller.service.keeper import Keeper
from controller.service.pace import Pace
from tests.rig import PATIENCE
from tests.service.bench import eventually, journal
from tests.support import ROOT


async def test_the_beat_does_not_drift_and_missed_scans_are_counted_not_made_up(monkeypatch):
    clock = SimpleNamespace(now=100.0)

    async def sleep(seconds):
        clock.now += max(seconds, 0) + 0.01

    monkeypatch.setattr(pace, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(pace, "asyncio", SimpleNamespace(sleep=sleep))
    beat, times = Pace(1.0), []
    beats = beat.beats()
    for duration in (0.2, 0.2, 3.5, 0.2, 0.2):
        times.append(await anext(beats))
        clock.now += duration
    await beats.aclose()
    assert times == pytest.approx([100, 101.01, 102.01, 106.01, 107.01])
    assert (beat.health.skipped, beat.health.worst_duration) == (3, pytest.approx(3.5))


CHATTER = """
import logging
from controller.service.logs import logging_to_stderr
with logging_to_stderr():
    for _ in range(5000):
        logging.error("x" * 200)
"""


def test_a_log_that_nobody_reads_blocks_nothing():
    with subprocess.Popen([sys.executable, "-c", CHATTER], stderr=subprocess.PIPE, cwd=ROOT) as process:
        assert process.wait(PATIENCE) == 0
        assert b"ERROR" in process.stderr.readline()


async def test_rising_totals_wait_for_their_period_and_a_burst_of_events_costs_one_write(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(keeper, "GATHER", 0.01)
    hours = iter(range(10**6))
    with Store(tmp_path) as store:
        it = Keeper(store, lambda: {"totals/P1": next(hours)}, period=3600)
        keeping = asyncio.create_task(it.run())
        await eventually(lambda: store.health.writes)
        await asyncio.sleep(0.1)
        for number in range(50):
            it.journal(Entry(number, Event("start", "P1", "P1 starts")))
        await eventually(lambda: store.health.writes > 1)
        keeping.cancel()
    assert (store.health.writes, len(journal(tmp_path, "start"))) == (2, 50)
