"""The station file as text: how it is saved, and YAML's own traps."""

import unicodedata

import pytest

from controller.station.errors import InputError
from controller.station.load import load_station
from tests.station.files import BOOSTER, changed, line_of, mistakes

ACCENTED = changed(BOOSTER, ("name: test", "name: Mäntylä\nfluid: {temperature: 12 °C}"))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_common_encoding_gives_the_same_station(tmp_path, encoding):
    path = tmp_path / "station.yaml"
    path.write_bytes(ACCENTED.replace("\n", "\r\n").encode(encoding))
    assert load_station(path) == load_station("", ACCENTED)


def test_a_name_in_an_unknown_code_page_is_refused_not_garbled(tmp_path):
    path = tmp_path / "station.yaml"
    path.write_bytes(changed(BOOSTER, ("name: test", "name: Насосная")).encode("cp1251"))
    with pytest.raises(InputError, match=r":2: .*save it as UTF-8"):
        load_station(path)


@pytest.mark.parametrize(
    "typed",
    [
        ACCENTED.replace("  ", "\t"),
        ACCENTED.replace(": ", ":\t"),
        ACCENTED.replace(" ", "\u00a0"),
        ACCENTED.replace("model: duty", "model: \u201cduty\u201d").replace("40 psi", "\u201840 psi\u2019"),
        ACCENTED.replace("pumps:", "\u200bpumps:"),
        unicodedata.normalize("NFD", ACCENTED),
        ACCENTED + "tariff:\n  # price: 0.2\n",
    ],
    ids=["tab indents", "tabs", "hard spaces", "smart quotes", "zero width", "decomposed", "empty section"],
)
def test_what_editors_do_to_text_changes_nothing(typed):
    assert load_station("", typed) == load_station("", ACCENTED)


def test_names_that_look_like_numbers_stay_as_written():
    station = load_station("", changed(BOOSTER, ("P2:", "1.10:"), ("P3:", "off:")))
    assert list(station.pumps) == ["P1", "1.10", "off"]


def test_own_keys_win_over_merged_ones_wherever_they_stand():
    text = changed(
        BOOSTER, ("    <<: *pump", "    min_speed: 70 %\n    <<: [{rest: 5 s}, {rest: 9 s}, *pump]")
    )
    pump = load_station("", text).pumps["P2"]
    assert (pump.min_speed, pump.rest, pump.model) == (pytest.approx(0.7), 5, "duty")


@pytest.mark.parametrize(
    "change", [("55 %", "55 psi"), ("model: duty", "model: dutty"), (", k: 3", ", kk: 3")]
)
def test_a_mistake_in_an_anchor_is_told_once(change):
    [mistake] = mistakes(changed(BOOSTER, change))
    assert mistake.line == line_of(BOOSTER, change[0])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("units: us", "name: again", "given twice; the first is on line 2"),
        ("    min_speed", "\tmin_speed", "tab"),
        ("elevation: 20 ft}", "elevation: 20 ft", "closing bracket"),
        ("head: ft}", "head: ft, efficiency: %}", "needs quotes"),
        ("P3: *pump", "P3: *pmp", "&anchor must come before"),
        ("<<: *pump", "<<: pump", "<< takes"),
        ("name: test", "name: !!python/name:os.getcwd", "tags"),
        ("name: test", "name: te\x07st", "control character"),
        ("name: test", "name: " + "[" * 5000, "nested more than"),
        ("name: test", "name: &a [*a]", "in a circle"),
        ("name: test", "[a]: test", "plain name"),
        ("version: 1", "version: 2\nnovelty: 1", "reads version 1, not 2"),
        ("max_pressure: 100 psi", "max_pressure:", "has no value"),
    ],
    ids=lambda text: text[:20],
)
def test_broken_yaml_is_told_with_its_line(old, new, cause):
    [mistake] = mistakes(changed(BOOSTER, (old, new)))
    assert cause in mistake.cause
    assert mistake.line == line_of(BOOSTER, old)


@pytest.mark.parametrize("level", ["a{n}: &a{n} [{uses}]", "a{n}: &a{n} {{<<: [{uses}]}}"])
def test_aliases_that_multiply_are_refused(level):
    levels = [level.format(n=n, uses=", ".join([f"*a{n - 1}"] * 9)) for n in range(1, 15)]
    [mistake] = mistakes("\n".join(["a0: &a0 {x: 1}", *levels]))
    assert "more than 50000 values" in mistake.cause


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        (b"", "is empty"),
        (b"# nothing yet\n---\n", "is empty"),
        (b"time,flow\n1,2\n", "key: value"),
        (b"PK\x03\x04\x00\x00abcdefghijklmnop", "not a text file"),
        (b"#" * 300_000, "larger than the limit"),
    ],
    ids=["missing", "empty", "comments", "table", "binary", "large"],
)
def test_a_file_that_is_no_station_says_what_it_is(tmp_path, content, cause):
    path = tmp_path / "station.yaml"
    if content is not None:
        path.write_bytes(content)
    [mistake] = mistakes(None, path)
    assert (mistake.file, cause in mistake.cause) == (str(path), True)
