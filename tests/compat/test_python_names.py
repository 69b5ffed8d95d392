"""Code written against a release still imports, and calls the public modules with the same arguments."""

import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path
from unittest import mock

import pytest

from controller.alias_finder import AliasFinder
from controller.aliases import ALIASES
from tests.compat.python_names import arguments
from tests.compat.releases import RELEASES, each_release, names

SIGNATURES = {release: names(release)["signatures"] for release in RELEASES}
PUBLIC = sorted({(release, it.partition(":")[0]) for release in RELEASES for it in SIGNATURES[release]})


def find(address):
    module, _, path = address.partition(":")
    return reduce(getattr, filter(None, path.split(".")), import_module(module))


def is_missing(address):
    try:
        find(address)
    except (ImportError, AttributeError):
        return True
    return False


@each_release
def test_every_released_module_class_and_function_still_imports(release):
    wanted = (f"{module}:{name}" for module, own in names(release)["names"].items() for name in ("", *own))
    missing = list(filter(is_missing, wanted))
    assert not missing, "add rows to controller/aliases.py for:\n" + "\n".join(missing)


@pytest.mark.parametrize(("release", "module"), PUBLIC)
def test_a_public_module_keeps_its_methods_and_arguments(release, module):
    for address, old in SIGNATURES[release].items():
        if not address.startswith(f"{module}:"):
            continue
        found = find(address)
        if old is None:
            continue
        new = arguments(found)
        by_place = [it.rstrip("=") for it in old if it[0] != "*"]
        assert [it.rstrip("=") for it in new[: len(by_place)]] == by_place, address
        assert {it.strip("*=") for it in old} <= {it.strip("*=") for it in new}, address
        required = ({it.lstrip("*") for it in side if it[-1] != "="} for side in (new, old))
        assert next(required) <= next(required), address


def test_every_row_of_the_table_leads_somewhere():
    assert [old for old in ALIASES if is_missing(old.partition("(")[0])] == []
    homes = (new for old, new in ALIASES.items() if ":" not in old)
    assert [it for new in homes for it in ([new] if isinstance(new, str) else new) if is_missing(it)] == []


def test_an_old_path_works_as_the_first_import_and_the_table_loads_nothing_by_itself():
    script = (
        "import sys, dutypoint\n"
        "assert sum(name.startswith('controller.') for name in sys.modules) == 2\n"
        "from controller.service.pace import Pace\n"
        "from controller.service.scan_timer import ScanTimer\n"
        "assert Pace is ScanTimer and Pace.beats is ScanTimer.ticks"
    )
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2], check=True)


@pytest.fixture
def moved(tmp_path, monkeypatch):
    """A small package after a rebuild, with one row of each kind."""
    files = {
        "__init__.py": "",
        "stays.py": "LIMIT = 1\nclass Pump:\n    def start(self, speed): return speed * LIMIT",
        "split/__init__.py": "",
        "split/one.py": "class A: pass",
        "split/two.py": "class B: pass",
        "gone/__pycache__/left-behind": "",
    }
    for name, text in files.items():
        (tmp_path / "works" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "works" / name).write_text(text)
    table = {
        "works.stays:CAP": "works.stays:LIMIT",
        "works.stays:Pump.go": "start",
        "works.stays:Pump.start(pace)": "speed",
        "works.split": ("works.split.one", "works.split.two"),
        "works.gone": "works.split.one",
        "works.gone.inner:Old": "works.split.two:B",
    }
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "meta_path", [AliasFinder(table), *sys.meta_path])
    yield
    for name in [name for name in sys.modules if name.partition(".")[0] == "works"]:
        del sys.modules[name]


def test_a_module_that_became_a_package_gives_its_old_names_only_when_asked(moved):
    from works.split import two

    assert "works.split.one" not in sys.modules
    assert find("works.split:B") is two.B
    assert is_missing("works.split:C") and is_missing("works.never")


def test_a_package_that_is_gone_still_imports_with_its_modules(moved):
    from works.gone.inner import Old

    everything = {}
    exec("from works.gone import *", everything)
    assert Old is find("works.split.two:B") and everything["A"] is find("works.split.one:A")


def test_renamed_methods_arguments_and_patches_reach_the_new_code(moved):
    pump = find("works.stays:Pump")()
    with mock.patch("works.stays.CAP", 3):
        assert pump.go(2) == pump.start(pace=2) == 6
    assert pump.start(speed=2) == 2
