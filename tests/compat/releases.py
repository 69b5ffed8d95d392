"""The captured releases. Each has a folder, named for its commit, since two of them say 0.1.0."""

import json
import tarfile
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "released"
RELEASES = sorted(folder.name for folder in FOLDER.iterdir())
FIRST = "11d4684"

each_release = pytest.mark.parametrize("release", RELEASES)
# The first had no history, notifications, recorder, SCADA map, panel contacts or prices.
each_later_release = pytest.mark.parametrize("release", [it for it in RELEASES if it != FIRST])


def read(file):
    return json.loads(file.read_text(encoding="utf-8"))


def names(release):
    return read(FOLDER / release / "names.json")


def unpack(release, folder):
    with tarfile.open(FOLDER / release / "files.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    return folder


def leaves(document, path=""):
    members = dict(enumerate(document)) if isinstance(document, list) else document
    if not isinstance(members, dict):
        return {} if document is None else {path: document}
    return {at: it for name, member in members.items() for at, it in leaves(member, f"{path}/{name}").items()}


def assert_kept(old, new, rel=1e-6):
    """Every value of the old document is in its place in the new one, which may have more."""
    old, new = leaves(old), leaves(new)
    changed = {
        path: (value, new.get(path))
        for path, value in old.items()
        if new.get(path) != (pytest.approx(value, rel=rel, abs=1e-12) if type(value) is float else value)
    }
    assert not changed, f"as it was, and as it is: {changed}"
