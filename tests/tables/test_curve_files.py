"""Pump curves and volume tables, in files and in place."""

import pytest

from controller.station.curves import Curve, VolumeTable
from controller.station.document import Document
from controller.station.errors import InputError
from controller.station.layout import Layout
from controller.station.load import load_station, named_files
from tests.station.files import CURVE, WELL, changed, line_of, mistakes
from tests.support import shared

# 20 L/s at 25 m is 4.895 kW in cold water, so 70 % takes 6.99 kW.
ROWS = "10,29,50,5.68\n20,25,70,6.99\n30,18,64,8.26\n"


def read(path, more="", model=Curve):
    return Document(path.with_name("station.yaml"), f"{{file: {path.name}, {more}}}").validate(model)


def assert_is_the_pump(curve):
    pump = curve.pump_curve
    assert (pump.bep_flow, pump.bep_head, pump.bep_efficiency) == pytest.approx((0.02, 25, 0.7), rel=2e-3)
    assert pump.shutoff_head > 29
    assert not curve.warnings


@pytest.mark.parametrize(
    ("text", "more"),
    [
        ("Flow (L/s),Head (m),Efficiency (%),Power (kW)\n" + ROWS, ""),
        ("Q [l/s],H [m],Motor load,P2 [kW]\n" + ROWS, ""),
        ("Förderstrom (l/s),Förderhöhe (m),Wirkungsgrad (%),Leistung (kW)\n" + ROWS, ""),
        ("flow,head,eff,power\n" + ROWS, "units: {flow: L/s, head: m, power: kW}"),
        (ROWS, "columns: {flow: 1, head: 2, efficiency: 3}, units: {flow: L/s, head: m}"),
        (
            "Q (L/s),dp (bar),eta\n30,1.762,0.64\n25,,0.68\n20,2.447,0.7\n10,2.839,0.5\n",
            "columns: {head: dp}",
        ),
    ],
    ids=["plain", "power only", "by units", "units given", "no headings", "pressure, falling, with a blank"],
)
def test_a_curve_file_gives_the_pump(save, text, more):
    assert_is_the_pump(read(save(text), more))


@pytest.mark.parametrize("npshr", ["NPSHre", "NPSH3", "NPSH erf", "NPSHrequired"])
def test_makers_headings_are_known(save, npshr):
    rows = "158.5,29,50,2\n317,25,70,3\n475.5,18,64,5\n"
    curve = read(save(f"GPM,H [m],Eta [%],{npshr} [m]\n{rows}"))
    assert_is_the_pump(curve)
    assert curve.pump_curve.npshr(0.02) == pytest.approx(3, abs=0.01)


def test_power_may_stand_for_efficiency_in_the_station_file(tmp_path):
    text = """
    units: {flow: L/s, head: m, power: kW}
    flow: [10, 20, 30]
    head: [29, 25, 18]
    power: [5.68, 6.99, 8.26]
    """
    assert_is_the_pump(Document(tmp_path, text).validate(Curve))


def test_efficiency_that_disagrees_with_power_is_a_warning(save):
    [warning] = read(save("Flow (L/s),Head (m),Eff (%),Power (kW)\n" + ROWS.replace("6.99", "8.16"))).warnings
    assert "At 20 L/s it is given as 70 %, and the power makes it 60 %" in warning


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Flow (L/s),Head (m),Overall efficiency (%),Input power (kW)\n" + ROWS,
            "no column for efficiency or power",
        ),
        ("Flow (L/s),Head A (m),Eff (%),Head B (m)\n" + ROWS, "could each be the head"),
        ("Flow,Head (m),Eff (%),x\n" + ROWS, ":1: Flow: the flow has no unit"),
        ("Flow (L/s),Head (m),Eff (%),x\n" + ROWS + "20,21,66,1\n", ":5: .* comes twice"),
        ("Flow (L/s),Head (m),x,Power (hp)\n" + ROWS.replace("6.99", "5"), ":3: .* best efficiency 131 %"),
    ],
)
def test_a_doubtful_curve_file_is_refused_with_the_reason(save, text, message):
    with pytest.raises(InputError, match=message):
        read(save(text))


def test_a_station_finds_its_files_beside_itself(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/pump.csv").write_text("Flow (L/s),Head (m),Eff (%),Power (kW)\n" + ROWS)
    (tmp_path / "well.csv").write_text("Depth (m);Volume (m3)\n1;4,5\n4;34,5\n")
    text = changed(WELL, (CURVE, r" {file: data\pump.csv}"), ("area: 100 ft2", "volume: {file: well.csv}"))
    station = load_station(tmp_path / "station.yaml", text)
    assert_is_the_pump(station.pump_models["duty"].curve)
    assert [Layout(station).well.volume(level) for level in (0, 2)] == pytest.approx([0, 14.5])
    assert set(named_files(station)) == {tmp_path / "data/pump.csv", tmp_path / "well.csv"}


def test_mistakes_in_named_files_come_with_the_stations_own(save, tmp_path):
    table = save("level (m),volume (m3)\n0,0\n1,9\n2,8\n")
    text = changed(WELL, (CURVE, " {file: lost.csv}"), ("area: 100 ft2", "volume: {file: table.csv}"))
    lost, falling = mistakes(text, tmp_path / "station.yaml")
    assert (lost.line, lost.cause) == (line_of(text, "lost"), f"{tmp_path / 'lost.csv'}: no such file")
    assert (falling.file, falling.line) == (str(table), 4)


def test_the_us_and_metric_files_of_one_pump_give_the_same_pump():
    us, metric = (read(shared(f"data/curves/{name}.csv")) for name in ("hi-pc-data", "hi-pc-data-metric"))
    assert not us.warnings + metric.warnings
    for flow in (0, 0.02, 0.04, 0.06, 0.075):
        for figure, within in (("head", 0.003), ("specific_power", 0.01), ("npshr", 0.02)):
            ours, theirs = (getattr(curve.pump_curve, figure)(flow) for curve in (us, metric))
            assert ours == pytest.approx(theirs, rel=within)


@pytest.mark.parametrize(("size", "flow", "efficiency"), [("small", 0.5, 0.8233), ("large", 1.05, 0.8546)])
def test_the_pumps_own_efficiency_is_taken_from_among_several(size, flow, efficiency):
    curve = read(shared(f"data/curves/hsy-{size}.csv"))
    assert (curve.pump_curve.bep_flow, curve.pump_curve.bep_efficiency) == pytest.approx((flow, efficiency))
    assert not curve.warnings


def test_a_volume_table_may_be_flat_at_the_bottom():
    tunnel = read(shared("data/curves/hsy-tunnel-volume.csv"), model=VolumeTable).storage
    assert (tunnel.volume(0.2), tunnel.level(375)) == pytest.approx((350, 0.5))


def test_a_digitisers_file_is_told_what_it_lacks():
    with pytest.raises(InputError, match=r"no column for flow.*X,Y pairs, with no units"):
        read(shared("data/curves/ksb-digitised.csv"))
