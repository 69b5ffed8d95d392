"""The manual's first commands, as they are printed but on free ports."""

import json
import re
import shlex
from urllib.request import ProxyHandler, build_opener

from tests.rig import DUTYPOINT, Process, listening
from tests.support import ROOT, free_port


def test_a_nameplate_reaches_a_controlled_well_in_five_commands(dutypoint, tmp_path):
    block = re.search(r"```sh\n(.*?)```", (ROOT / "docs/commissioning.md").read_text(), re.DOTALL)[1]
    _install, init, check, *live = (shlex.split(line.rstrip("& "))[1:] for line in block.splitlines())
    bus, page = free_port(), free_port()
    assert dutypoint(*init, f"--bus=127.0.0.1:{bus}", f"--page=127.0.0.1:{page}").code == 0
    review = dutypoint(*check).out
    assert "no errors, 1 warning" in review and "single-point" in review  # one transmitter, and no float

    def start(command, *words):
        placed = [word if word.startswith("-") else tmp_path / word for word in words]
        return Process([*DUTYPOINT, command, *placed], tmp_path / f"{command}.log")

    def pumping():
        with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{page}/api/live") as reply:
            state = json.load(reply)
        return state if state["flow"] else None

    plant, service = (start(*words) for words in live)
    try:
        service.until(lambda: listening(page), "the page")
        service.logs("P1 starts")
        state = service.until(pumping, "a flow")
        assert any("duty point" in sentence for sentence in state["estimates"])
    finally:
        plant.kill()
        service.kill()
