"""The manual's diagram of the scan is the code's."""

import re
from itertools import pairwise

from tests.core.manoeuvre import Manoeuvre
from tests.support import ROOT


def test_the_diagram_has_the_stages_in_their_order_with_the_records_that_they_give():
    run, gave = Manoeuvre("booster", "20 L/s"), {}

    def watched(stage, work):
        def call(*given):
            record = work(*given)
            gave.setdefault(type(stage).__module__.split(".")[2], []).append(type(record).__name__)
            return record

        return call

    for stage in run.controller._stages:
        stage.run = watched(stage, stage.run)
    run.order("ack", "all")
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    assert re.findall(r"(\w+) -- (.+) --> (\w+)", page) == [
        (stage, ", ".join(gave[stage]), after) for stage, after in pairwise(gave)
    ]
