"""A column headed like Batch or Lot names the batches, with no setting."""

import numpy as np
import pytest

from helpers import public_file
from table_helpers import workbook
from weaklink.reading.specimens import read_specimens

STRENGTHS = [412, 377, 455, 398, 431, 366, 409, 447, 385, 420, 352, 438]
LOTS = "B B B B A A A A C C C C".split()


def table(columns, strength="Strength (MPa)"):
    rows = zip(*columns.values(), STRENGTHS, strict=True)
    return "\n".join(";".join(map(str, row)) for row in [(*columns, strength), *rows])


def batches(reading):
    return list(reading.arrays["group"])


@pytest.mark.parametrize(
    "header",
    (
        "Batch|LOT|Lot no.|Lot #|Lot#|Batch ID|BatchID|lot_number|LotNo|Lot (no.)|Batch/Lot|Bat|"
        "Production lot|Powder batch no.|Charge|Los|Chargen-Nr.|Chargennummer|Fertigungslos|"
        "N° de lot|Lot n°|Numéro du lot|Lote|Nº de lote|Número do lote|Lotto|N. lotto|Партия|"
        "№ партии|Номер партии|批次|批号|生产批号|批次号|ロット|ロット番号|ロットNo.|"
        "ﾛｯﾄ|Charge / Batch"
    ).split("|"),
)
@pytest.mark.parametrize("lots", [LOTS, list("333311112222")])
def test_the_batches_are_found_by_their_header(read_file, header, lots):
    reading = read_file(table({header: lots}))
    assert (batches(reading), reading.warnings) == (lots, [])
    assert reading.columns["group"].header == header and not reading.unused_columns


@pytest.mark.parametrize(
    "header",
    (
        "Lot size|Batch mean|Pilot|Slot|Plot|Batch date|No. in batch|Number of lots|Batch N|"
        "Batch specimen no.|Charge (N)|Charge N|Charge max|Losgröße|Loss|Lot weight (kg)|Battery|"
        "Taille du lot|Размер партии|批量|ロットサイズ|Series|Batch A"
    ).split("|"),
)
def test_other_headers_name_no_batches(read_file, header):
    assert "group" not in read_file(table({header: LOTS})).columns


@pytest.mark.parametrize("step", [1, 25])
def test_a_french_load_is_no_german_batch(read_file, step):
    loads = [round(each / step) * 10 for each in STRENGTHS]
    reading = read_file(table({"Charge": loads}, "Contrainte (MPa)"))
    assert "group" not in reading.columns and not reading.warnings


def test_numbered_lots_are_not_taken_for_the_strengths(read_file):
    reading = read_file(table({"Lot": "333311112222"}, "Y"), unit="MPa")
    assert list(reading.arrays["strength"]) == STRENGTHS and batches(reading)[0] == "3"


@pytest.mark.parametrize("header", ["Lot", "group"])
def test_the_user_may_want_no_batches(read_file, header):
    reading = read_file(table({header: LOTS}), columns={"group": "none"})
    assert (set(batches(reading)), reading.warnings) == ({""}, [])
    assert reading.unused_columns == [header]


def test_sheets_and_columns_of_strengths_can_be_one_sample_too(read_file):
    rows = [["Lot", "Strength (MPa)"], *zip(LOTS, STRENGTHS, strict=True)]
    sheets = workbook({"May": rows[:7], "June": rows[:1] + rows[7:]})
    assert batches(read_file(sheets, sheet="all")) == LOTS
    wide = table({"Batch A": STRENGTHS[::-1]}, "Batch B")
    for content, options in ((sheets, {"sheet": "all"}), (wide, {"unit": "MPa"})):
        reading = read_file(content, **options, columns={"group": "none"})
        assert set(batches(reading)) == {""} and "group" not in reading.columns


def test_a_column_that_is_headed_none_can_still_be_named(read_file):
    assert batches(read_file(table({"None": LOTS}), columns={"group": "None"})) == LOTS


@pytest.mark.parametrize(
    ("columns", "options", "taken", "warns"),
    [
        ({"Lot": LOTS, "group": "uuvvwwxxyyzz"}, {}, "group", True),
        ({"Lot": LOTS, "group": "xxxxxxxxxxxx"}, {}, "Lot", False),
        ({"Lot": LOTS, "group": [""] * 12}, {}, "Lot", False),
        ({"Batch": "uuvvwwxxyyzz", "Lot": LOTS}, {}, "Lot", True),
        ({"Batch": "uuvvwwxxyyzz", "Lot": "xxxxxxxxxxxx"}, {}, "Batch", False),
        ({"Batch": "xxxxyyyyzzzz", "Lot": LOTS}, {}, "Batch", False),
        ({"Batch": "uuvvwwxxyyzz", "Lot": LOTS}, {"columns": {"group": "Batch"}}, "Batch", False),
        ({"Lot": LOTS}, {"where": {"Lot": ["A"]}}, "Lot", False),
        ({"Lot": LOTS}, {"compare_by": ["Lot"], "where": {"Lot": ["A"]}}, None, False),
        (
            {"Lot": LOTS, "group": "xyxyxyxyxyxy"},
            {"compare_by": ["group"], "where": {"group": ["x"]}},
            "Lot",
            False,
        ),
        ({"Lot": [f"L{i}" for i in range(12)]}, {}, None, True),
        ({"Lot": "aabcdefghijk"}, {}, None, True),
        ({"Lot": "aabcdefghijk"}, {"columns": {"group": "none"}}, None, False),
        ({"Lot": "aabcdefghijk"}, {"columns": {"group": "Lot"}}, "Lot", False),
    ],
)
def test_which_column_counts(read_file, columns, options, taken, warns):
    reading = read_file(table(columns), **options)
    group = reading.columns.get("group")
    assert (group and group.header, len(reading.warnings)) == (taken, warns)


@pytest.mark.parametrize(
    ("cells", "expected", "warning"),
    [
        ("B___A___C___", "BBBBAAAACCCC", "from the row above"),
        ("B〃〃〃A〃〃〃C〃〃〃", "BBBBAAAACCCC", None),
        ("B___________", "BBBBBBBBBBBB", None),
        ("BBB_AAAAC_CC", "BBB?AAAAC?CC", "lines 5, 11"),
        ("BBB-AAAAC-CC", "BBB?AAAAC?CC", "lines 5, 11"),
        ("ABCA_CABCABC", "ABCA?CABCABC", "line 6"),
        ("_B___A___C__", "____________", "most of its cells are empty"),
        ("____________", "____________", None),
    ],
)
def test_empty_cells_never_stop_the_reading(read_file, cells, expected, warning):
    reading = read_file(table({"Lot": [each.strip("_") for each in cells]}))
    assert batches(reading) == [{"?": "unnamed", "_": ""}.get(each, each) for each in expected]
    assert [warning in each for each in reading.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    "options", [{"exclude": [{"line": 6, "reason": "chipped"}]}, {"where": {"Lab": ["p"]}}]
)
def test_a_name_holds_though_its_own_row_is_left_out(read_file, options):
    columns = {"Lab": "ppppqppppppp", "Lot": [each.strip("_") for each in "B___A___C___"]}
    assert batches(read_file(table(columns), **options)) == list("BBBBAAACCCC")


def test_merged_cells_name_their_rows(read_file):
    names = [each.strip("_") for each in "B___A___C___"]
    rows = [["Lot", "Strength (MPa)"], *zip(names, STRENGTHS, strict=True)]
    reading = read_file(workbook({"Bars": rows}, merged=["A2:A5", "A6:A9", "A10:A13"]))
    assert (batches(reading), reading.warnings) == (LOTS, [])


def test_a_summary_is_no_batch(read_file):
    reading = read_file(table({"Lot": LOTS}) + f"\nMean;{np.mean(STRENGTHS):.1f}")
    assert batches(reading) == LOTS


def test_lots_are_the_batches_of_materials_that_each_have_a_column(read_file):
    content = table({"Lot": LOTS, "Ground": [x - 33 for x in STRENGTHS[::-1]]}, "Fired")
    options = {"batch_columns": ["all"], "unit": "MPa"}
    assert set(batches(read_file(content, **options))) == {"Ground", "Fired"}
    reading = read_file(content, **options, compare_by=["group"], where={"group": ["Fired"]})
    assert (batches(reading), reading.columns["group"].header) == (LOTS, "Lot")


@pytest.mark.parametrize(
    ("name", "count"), [("carbon_fibres_14_lots.csv", 14), ("graphite_epoxy_12_lots.csv", 12)]
)
def test_real_lots_are_read_as_if_their_column_were_named(name, count):
    found = batches(read_specimens(public_file(name)))
    assert found == batches(read_specimens(public_file(name), columns={"group": "lot"}))
    assert len(set(found)) == count
