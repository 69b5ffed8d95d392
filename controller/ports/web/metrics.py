"""A snapshot in Prometheus's text format, by way of the table of metrics."""

import math
from collections.abc import Iterator

from prometheus_client import Metric as Family
from prometheus_client import generate_latest
from prometheus_client.registry import Collector

from controller.ports.snapshot import Snapshot
from controller.ports.web.metric_table import METRICS

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class _SnapshotCollector(Collector):
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    def collect(self) -> Iterator[Family]:
        station = {"station": self._snapshot.station.name}
        for metric in METRICS:
            family = Family(metric.name.removesuffix("_total"), metric.meaning, metric.type)
            for labels, value in metric.samples(self._snapshot):
                if value is not None and math.isfinite(value):  # unknown is absent, never zero
                    family.add_sample(metric.name, station | labels, float(value))
            if family.samples:
                yield family


def exposition(snapshot: Snapshot) -> bytes:
    return generate_latest(_SnapshotCollector(snapshot))
