"""Merged cells, a sheet for each material, and a block of columns for each group."""

import io
import zipfile

import pytest

from table_helpers import workbook
from weaklink import InputError
from weaklink.reading.specimens import read_groups

A, B = [321.3, 291.5, 308.0, 281.5, 211.4], [485.2, 329.4, 366.7, 443.5]
HEADER = ["No.", "Finish", "Strength (MPa)"]


def rows(strengths, finishes="ground"):
    finishes = finishes.split()
    return [[f"N{x:.0f}", finishes[i % len(finishes)], x] for i, x in enumerate(strengths)]


def strengths(reading):
    return pytest.approx(reading.arrays["strength"].tolist())


@pytest.fixture
def groups(read_file, tmp_path):
    """Return each group's strengths by its label, read as a study reads them."""

    def groups(content, **options):
        path = tmp_path / "groups.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        found, each = read_groups(path, **options), {}
        for levels in found.levels:
            where = {**found.shared, **{name: [value] for name, value in levels.items()}}
            own = options | {"compare_by": list(levels), "where": where}
            each[", ".join(levels.values())] = strengths(read_file(content, **own))
        return each

    return groups


@pytest.mark.parametrize("labels", [("Alumina", "Zirconia"), (20, 800)])
def test_a_merged_label_holds_for_each_of_its_rows(read_file, groups, labels):
    table = [["Q", "Strength (MPa)"], *([None, x] for x in A + B)]
    table[1][0], table[6][0] = labels
    content, (first, second) = workbook({"S": table}, ["A2:A6", "A7:A10"]), map(str, labels)
    assert groups(content, compare_by=["Q"]) == {first: A, second: B}
    assert strengths(read_file(content, where={"Q": [second]})) == B
    batches = read_file(content, columns={"group": "Q"}).arrays["group"]
    assert list(batches) == [first] * 5 + [second] * 4
    with pytest.raises(InputError, match=r"line 3: 'Q' is empty.*also on lines 4, 5, 6, 8") as one:
        groups(workbook({"S": table}), compare_by=["Q"])
    assert "\n" not in str(one.value)


def test_a_merged_strength_is_one_specimen_and_a_merged_count_is_never_repeated(read_file):
    table = [["Photo", "Strength (MPa)"], ["a", 5], ["b"], ["c", 6], ["d", 8], ["e"]]
    reading = read_file(workbook({"S": table}, ["B2:B3", "B5:B6"]))
    assert strengths(reading) == [5, 6, 8] and [line for line, _ in reading.skipped] == [3, 6]
    table = [["count", "Strength (MPa)"], [3, 5], [None, 6], [None, 8]]
    with pytest.raises(InputError, match="line 3: count is ''"):
        read_file(workbook({"S": table}, ["A2:A4"]))


def test_merged_cells_of_an_ods_file(groups):
    def text(value, more=""):
        return f'<table:table-cell {more} office:value-type="string"><text:p>{value}</text:p>'

    def row(first, x):
        number = f'<table:table-cell office:value-type="float" office:value="{x}"/>'
        return f"<table:table-row>{first}{number}</table:table-row>"

    end, covered = "</table:table-cell>", "<table:covered-table-cell/>"
    body = f"<table:table-row>{text('Q')}{end}{text('strength_mpa')}{end}</table:table-row>"
    for name, (first, *rest) in {"a": A, "b": B}.items():
        body += row(text(name, f'table:number-rows-spanned="{len(rest) + 1}"') + end, first)
        body += "".join(row(covered, x) for x in rest)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<r><table:table table:name="S">{body}</table:table></r>')
    assert groups(content.getvalue(), compare_by=["Q"]) == {"a": A, "b": B}


def test_each_sheet_has_its_own_layout_and_unit(read_file, groups):
    other = [["Bend tests"], [], ["Rm (GPa)", "finish"], *([x / 1000, "ground"] for x in B)]
    sheets = {
        "Alumina": [HEADER, *rows(A), ["Mean", None, sum(A) / 5]],
        "Notes": [["Span", 40], ["Rate", 0.5]],
        "Zirconia": other,
        "Old": [HEADER, *rows(A)],
    }
    content = workbook(sheets, hidden=["Old"])
    for options in ({"sheet": "all"}, {}):
        assert groups(content, compare_by=["sheet"], **options) == {"Alumina": A, "Zirconia": B}
    assert groups(content, sheet="all", compare_by=["Finish"]) == {"ground": A + B}
    whole = read_file(content, sheet="ALL")
    assert list(whole.arrays["group"]) == ["Alumina"] * 5 + ["Zirconia"] * 4
    assert "'Notes'" in whole.warnings[0] and (7, "in Alumina, a summary, 'Mean'") in whole.skipped
    with pytest.raises(InputError, match="2 groups"):
        read_file(content, compare_by=["sheet"])


def test_a_value_need_not_be_on_every_sheet(read_file, groups):
    content = workbook({"A": [HEADER, *rows(A, "g p")], "B": [HEADER, *rows(B, "p R")]})
    options = {"sheet": "all", "compare_by": ["Finish", "sheet"]}
    assert groups(content, **options) == {
        "g, A": A[::2],
        "p, A": A[1::2],
        "p, B": B[::2],
        "R, B": B[1::2],
    }
    assert list(groups(content, where={"Finish": ["g", "R"]}, **options)) == ["g, A", "R, B"]
    assert groups(content, compare_by=["sheet"], where={"Finish": ["g"]}) == {"A": A[::2]}
    assert read_file(content, sheet="all", survived=["R"]).arrays["censored"].sum() == 2
    by_sheet = {"compare_by": ["sheet"], "survived": ["R"], "where": {"Finish": ["g", "R"]}}
    assert groups(content, **by_sheet) == {"A": A[::2], "B": B[1::2]}
    for wrong in (
        {"where": {"Finish": ["g", "x"]}},
        {"survived": ["x"]},
        {"where": {"sheet": "x"}},
    ):
        with pytest.raises(InputError, match="'x'"):
            read_file(content, sheet="all", **wrong)


def test_a_fault_and_an_exclusion_name_their_sheet(read_file):
    content = workbook({"A": [HEADER, *rows(A)], "B": [HEADER, *rows([0, *B])]})
    with pytest.raises(InputError, match=r"sheet 'B', line 2: .*batch: NAME"):
        read_file(content, sheet="all")
    with pytest.raises(InputError, match=r"which table line 2 is in.*'A', 'B'"):
        read_file(content, sheet="all", exclude=[{"line": 2, "reason": "lost"}])
    for entry in ({"line": 2, "batch": "B"}, {"id": "N0"}):
        reading = read_file(content, sheet="all", exclude=[entry | {"reason": "lost"}])
        assert strengths(reading) == A + B and reading.excluded == [(2, "0 in B", "lost")]


def test_a_real_sheet_or_column_of_that_name_comes_first(read_file, groups):
    content = workbook({"All": [HEADER, *rows(A)], "B": [HEADER, *rows(B)]})
    assert strengths(read_file(content, sheet="all")) == A
    for name in ("Sheet", "Block"):
        content = workbook({"S": [["No.", name, HEADER[2]], *rows(A, "g p")]})
        assert groups(content, compare_by=[name.lower()]) == {"g": A[::2], "p": A[1::2]}


def test_sheets_of_unlike_columns_are_not_joined(read_file, groups):
    sized = [["Length (mm)", HEADER[2]], *([20, x] for x in B)]
    content = workbook({"A": [HEADER, *rows(A)], "B": sized})
    with pytest.raises(InputError, match="compare_by: sheet"):
        read_file(content, sheet="all")
    assert groups(content, compare_by=["sheet"]) == {"A": A, "B": B}


def side_by_side(*lines, row):
    body = (row.format(i=i + 1, a=a, b=b) for i, (a, b) in enumerate(zip(A, [*B, ""], strict=True)))
    *full, last = body
    return "\n".join([*lines, *full, last[: last.index(str(A[-1]))] + str(A[-1])])


@pytest.mark.parametrize(
    "content",
    [
        side_by_side("X;;Y;", "ID;Rm (MPa);ID;Rm (MPa)", row="a{i};{a};b{i};{b}"),
        side_by_side(";X;;Y", "ID;Rm (MPa);ID;Rm (MPa)", row="a{i};{a};b{i};{b}"),
        side_by_side("X;X;Y;Y", "ID;Rm;ID;Rm", "-;MPa;-;MPa", row="a{i};{a};b{i};{b}"),
        side_by_side("Tests", "X;;;Y;", "ID;Rm (MPa);;Rm (MPa);ID", row="a{i};{a};;{b};b{i}"),
        side_by_side("Material;X;Y", "No.;Rm (MPa);Strength (MPa)", row="{i};{a};{b}"),
        side_by_side("X;Y;", "Rm (MPa);Note;Rm (MPa)", row="{a};ok;{b}"),
        side_by_side("X;Y;Checked", "Rm (MPa);Rm (MPa);", row="{a};{b};"),
    ],
    ids=range(7),
)
def test_blocks_in_any_arrangement(groups, content):
    assert groups(content, compare_by=["block"]) == {"X": A, "Y": B}


def test_blocks_under_two_rows_of_names_on_several_sheets(groups):
    table = [["Al", None, "Zr"], ["g", "p", "g", "p"], [HEADER[2]] * 4]
    table += [[x + shift for shift in range(4)] for x in A]
    found = groups(workbook({"1": table, "2": table}, ["A1:B1"]), compare_by=["sheet", "block"])
    assert list(found)[:5] == ["1, Al g", "1, Al p", "1, Zr g", "1, Zr p", "2, Al g"]
    assert found["2, Zr p"] == [x + 3 for x in A]


def test_blocks_in_an_unknown_language_and_as_batches(read_file, groups):
    content = side_by_side("X;;Y;", "Lp;Wynik;Lp;Wynik", row="{i};{a};{i};{b}")
    options = {"unit": "MPa", "columns": {"strength": "Wynik"}}
    with pytest.raises(InputError, match="compare_by: block"):
        read_file(content, **options)
    assert groups(content, compare_by=["block"], **options) == {"X": A, "Y": B}
    options["columns"]["group"] = "block"
    assert list(read_file(content, **options).arrays["group"]) == list("XXXXXYYYY")


def test_sheets_with_a_batch_in_each_column(groups):
    sheets = {
        "1": [["x (MPa)", "y (MPa)"], *zip(A, A[::-1], strict=True)],
        "2": [["y (MPa)"], *zip(B)],
    }
    found = groups(workbook(sheets), batch_columns=["all"], sheet="all", compare_by=["group"])
    assert found == {"x": A, "y": A[::-1] + B}


@pytest.mark.parametrize(
    ("extra", "words"),
    [(A, "count twice"), (B + A, "count twice"), ([282.7, 406.2], "holds the means")],
)
def test_a_sheet_made_from_the_others(read_file, extra, words):
    sheets = {name: [HEADER, *rows(x)] for name, x in (("L1", A), ("L2", B), ("Extra", extra))}
    assert any(words in text for text in read_file(workbook(sheets), sheet="all").warnings)
    del sheets["Extra"]
    assert not any(words in text for text in read_file(workbook(sheets), sheet="all").warnings)


@pytest.mark.parametrize(
    ("above", "names"),
    [
        ([[1450, "", "", 1500]], ["1450", "1500"]),
        ([["Al", "", "", "Zr"], ["by AK", "", "", "by JS"]], ["Al by AK", "Zr by JS"]),
    ],
)
def test_blocks_under_numbers_or_notes(groups, above, names):
    body = [a + b for a, b in zip(rows(A), rows(B), strict=False)]
    found = groups(workbook({"S": [*above, HEADER * 2, *body]}), compare_by=["block"])
    assert found == dict(zip(names, [A[:4], B], strict=True))


def test_tables_below_each_other_are_not_joined(read_file):
    content = workbook({"S": [["Al"], HEADER, *rows(A), [], ["Zr"], HEADER, *rows(B)]})
    with pytest.raises(InputError, match="line 9: this looks like the name of a further table"):
        read_file(content)


@pytest.mark.parametrize(
    ("labels", "number"),
    [
        ("ZrO2 ZrO₂", 1),
        ("A1 \uff21\uff11", 1),
        ("Y-TZP Y\u2011TZP", 1),
        ("Al Al\u200b", 1),
        ("10² 102", 2),
    ],
)
def test_labels_that_look_alike(groups, labels, number):
    content = workbook({"S": [HEADER, *rows(A + B, labels), *rows([700.1, 650.3, 810.9], "Z")]})
    assert len(groups(content, compare_by=["Finish"])) == number + 1
