"""One table, saved in many ways."""

import subprocess
import sys

import openpyxl
import pytest

from controller.station.errors import InputError
from controller.station.tables.table import read_table
from controller.station.units import Dimension

CLEAN = "Flow (m³/h),Head (m)\n0,41.5\n360,38.25\n1800,20\n"
WAYS = {
    "semicolons": "Flow (m³/h);Head (m)\n0;41,5\n360;38,25\n1.800;20\n",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": "Flow (m³/h)  Head (m)\n   0  41.5\n 360  38.25\n1800  20\n",
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "thousands": CLEAN.replace("1800", '"1,800"'),
    "spaced thousands": CLEAN.replace("1800", "1\u00a0800"),
    "quoted decimal commas": 'Flow (m³/h),Head (m)\n0,"41,5"\n360,"38,25"\n1800,20\n',
    "title block": "Pump test 17\nSpeed,1480\nDate,2024-03-01\n\n" + CLEAN,
    "row of units": "Flow,Head\n[m3/h],[m]\n0,41.5\n360,38.25\n1800,20\n",
    "units as suffixes": CLEAN.replace("Flow (m³/h),Head (m)", "flow_m3_h,head_m"),
    "units in cells": "Flow,Head\n0 m3/h,41.5 m\n360 m3/h,38.25 m\n1800 m3/h,20 m\n",
    "remarks": "# export\n" + CLEAN.replace("360", "# checked\n\n,\n360") + "Average,33\nEnd of report\n",
    "joined exports": CLEAN.replace("1800", "Flow (m³/h),Head (m)\n1800"),
    "trailing separators": CLEAN.replace("\n", ",,\r\n"),
    "old line ends": CLEAN.replace("\n", "\r"),
}


def assert_clean(path, sheet=None):
    table = read_table(path, sheet)
    assert table.values(table.column("flow"), Dimension.FLOW) == pytest.approx([0, 0.1, 0.5])
    assert table.values(table.column("head"), Dimension.LENGTH) == [41.5, 38.25, 20]


@pytest.mark.parametrize("way", WAYS)
def test_a_table_reads_the_same_however_it_is_laid_out(save, way):
    assert_clean(save(WAYS[way]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_table_reads_the_same_in_any_common_encoding(save, encoding):
    assert_clean(save(CLEAN, encoding))


def test_a_workbooks_one_table_is_found_and_several_need_a_name(save):
    rows = [
        ["Test 17"],
        [],
        [None, "Flow", "Head"],
        [None, "m3/h", "m"],
        [None, 0, 41.5],
        [None, "360", 38.25],
    ]
    rows.append([None, 1800, 20])
    assert_clean(save({"Notes": [["See the next sheet"]], "Data": rows}))
    assert_clean(path := save({"Old": [[1, 2], [3, 4]], "New": rows}), "New")
    with pytest.raises(InputError, match="name one as `sheet`: Old, New"):
        read_table(path)


def test_a_cell_formatted_as_a_percentage_reads_as_shown(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Flow", "Efficiency"])
    book.active.append([10, 0.785])
    book.active["B2"].number_format = "0.0%"
    book.save(tmp_path / "curve.xlsx")
    table = read_table(tmp_path / "curve.xlsx")
    assert table.values(table.columns[1], Dimension.FRACTION) == pytest.approx([0.785])


def test_a_historians_marks_for_no_value_are_blanks(save):
    table = read_table(save("n,q\n1,5\n2,#N/A\n3,Bad\n4,\n5,NaN\n6,-\n"))
    assert table.numbers(table.column("q")) == [5, None, None, None, None, None]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("Flow (L/s),Head\n", ":1: has no rows of numbers"),
        ("Flow (L/s),Head\n1,2\n3O x,4\n", r":3: Flow \(L/s\): '3O x' is not a number"),
        ("Flow (L/s)\tHead\n500\t30\n1,200\t20\n", ":3: .* '1,200' is ambiguous"),
        ("Flow (L/s);Head\n1,5;30\n2.25;20\n", ":3: .* as the others are"),
        ("Flow (L/s),Head\n500,30\n1,200,20\n", ":3: has more cells than there are headings"),
        ("Flow,Head\n1,2\n", "Flow: has no unit"),
        ("Flow (psi),Head\n1,2\n", "unit of pressure, not of flow"),
        ("Flow (L/s),Flow (gpm)\n1,2\n", "give the number of one: 1 or 2"),
        ("Flwo (L/s),Head\n1,2\n", "has no column 'flow'"),
        ("PK\x03\x04 torn", "not a readable .xlsx"),
        (",".join("1" * 1001), "more than 1000 columns"),
    ],
    ids=lambda text: text[:30],
)
def test_a_doubtful_table_is_refused_with_the_reason(save, text, message):
    with pytest.raises(InputError, match=message):
        table = read_table(save(text))
        table.values(table.column("flow"), Dimension.FLOW)


def test_a_given_unit_may_not_contradict_the_file(save):
    table = read_table(save(CLEAN))
    with pytest.raises(InputError, match="gives it in m³/h, not in gpm"):
        table.values(table.columns[0], Dimension.FLOW, "gpm")


def test_text_tables_need_neither_numpy_nor_openpyxl(save):
    script = (
        "import sys, controller.station.load, controller.station.tables.profile as p;"
        f"p.read_table({str(save(CLEAN))!r}); print({{'numpy', 'openpyxl'}} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
