import json
from dataclasses import replace

import pytest

from controller.ports.web.trends import Trend
from tests.web.stage import booster_stage


@pytest.fixture(scope="module")
def at():
    snapshot = booster_stage().run(5).snapshot
    return lambda taken, **values: replace(snapshot, taken=taken, status=replace(snapshot.status, **values))


def column(trend, name, after=-1.0):
    document = json.loads(trend.json(after))
    return [row[["time", *document["columns"]].index(name)] for row in document["rows"]]


def trend_of(snapshots):
    trend = Trend(600)
    for snapshot in snapshots:
        trend.add(snapshot)
    return trend


def test_a_row_is_the_mean_of_its_step(at):
    assert column(trend_of(at(t, flow=float(t)) for t in range(5)), "flow") == [0.5, 2.5]


def test_what_was_unknown_is_left_out_of_a_mean_and_never_zero(at):
    flows = [4.0, None, None, None, 1.0]
    assert column(trend_of(at(t, flow=flow) for t, flow in enumerate(flows)), "flow") == [4.0, None]


def test_a_snapshot_seen_twice_counts_once(at):
    assert column(trend_of([at(0, flow=1.0), at(0, flow=1.0), at(1, flow=4.0), at(2)]), "flow") == [2.5]


def test_specific_energy_is_energy_over_volume(at):
    trickle, full = (
        at(0, flow=1.0, power=90.0, specific_energy=90.0),
        at(1, flow=9.0, power=90.0, specific_energy=10.0),
    )
    assert column(trend_of([trickle, full, at(2)]), "specific_energy") == [18.0]


def test_only_the_span_is_kept(at):
    times = column(trend_of(at(t) for t in range(2001)), "time")
    assert (len(times), times[0], times[-1]) == (300, 1401, 1999)


def test_a_page_gets_only_the_rows_that_it_lacks(at):
    assert column(trend_of(at(t) for t in range(9)), "time", after=3) == [5, 7]
