"""Simulated strengths, written in a form drawn at random, must come back as they were."""

import csv
import io
import random
import zipfile
from html import escape

import pytest
import xlsxwriter

UNITS = {"MPa": 1, "N/mm²": 1, "GPa": 1000, "kPa": 0.001, "ksi": 6.894757293168}
NAMES = ["Strength", "STRENGTH", "Biegefestigkeit", "Flexure stress at Maximum Load", "sigma_f"]
PREAMBLES = [[], [["Results Table 1"]], [["Prüfer", "Müller"], ["Speed", "5"], [], ["Span", "40"]]]
FOOTERS = [[], ["Mean"], ["Mittelwert", "Standardabweichung"], ["Min", "Max", "Std. dev."]]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"]
FLAGS = [("yes", "no"), ("TRUE", "FALSE"), ("1", "0"), ("ja", "nein"), ("x", "")]
MARKS = [(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0"), (".", "'")]


def simulated_table(rng, *, stored):
    """Return rows, the options to read them, and each specimen's line, MPa and survival."""
    unit, name = rng.choice(list(UNITS)), rng.choice(NAMES)
    unit_place = rng.choice(["header", "row", "cells", "config"])
    (decimal, thousands), flags = rng.choice(MARKS), rng.choice(FLAGS)
    columns = ["strength", *rng.sample(["censored", "width", "remark"], rng.randint(0, 3))]
    rng.shuffle(columns)
    if rng.randint(0, 1):
        columns = ["id", *columns]
    places = rng.choice([1, 2, 4])

    def number(value, suffix=""):
        if stored and not suffix:
            return value
        marks = str.maketrans({".": decimal, ",": thousands})
        return f"{value:,.{places}f}".translate(marks) + suffix

    def row(**cells):
        return [cells.get(column, "") for column in columns]

    heading = rng.choice([f"{name} ({unit})", f"{name} [{unit}]", f"{name}, {unit}"])
    rows = [*rng.choice(PREAMBLES)]
    strength = heading if unit_place == "header" else name
    rows.append(row(id="Nr", strength=strength, censored="Censored", width="b", remark="Remark"))
    if unit_place == "row":
        rows.append(row(strength=rng.choice([unit, f"({unit})"]), width="mm"))
    expected, scale = [], rng.choice([5, 900, 40_000])
    for index in range(rng.randint(3, 30)):
        rows += [[]] * (rng.random() < 0.1)
        value = round(1 + rng.weibullvariate(scale, 6), places)
        survived = "censored" in columns and rng.random() < 0.3
        rows.append(
            row(
                id=str(index + 1),
                strength=number(value, f" {unit}" if unit_place == "cells" else ""),
                censored=flags[not survived],
                width=number(4.1),
                remark=rng.choice(["", "edge, left; see 2", 'a 3" flaw', "größer", "=1+1"]),
            )
        )
        expected.append((len(rows), value * UNITS[unit], survived))
    if columns[0] == "id":
        rows += [[]] * rng.randint(0, 1)
        rows += [row(id=label, strength=number(scale)) for label in rng.choice(FOOTERS)]
    return rows, {"unit": unit} if unit_place == "config" else {}, expected


def as_text(rng, rows):
    text, pad = io.StringIO(), " " * rng.randint(0, 2)
    csv.writer(
        text,
        delimiter=rng.choice(",;\t|"),
        lineterminator=rng.choice(["\n", "\r\n", "\r"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows([[pad + cell + pad for cell in row] for row in rows])
    return text.getvalue().encode(rng.choice(ENCODINGS))


def as_xlsx(rng, rows):
    content, left = io.BytesIO(), rng.randint(0, 2)
    with xlsxwriter.Workbook(content, {"in_memory": True, "strings_to_formulas": False}) as book:
        book.add_worksheet("Notes").write(0, 0, "No numbers here")
        sheet = book.add_worksheet("R&D")
        for index, row in enumerate(rows):
            sheet.write_row(index, left, row)
    return content.getvalue()


def as_ods(rng, rows):
    def cell(value):
        if isinstance(value, str):
            kind = f'office:value-type="string"><text:p>{escape(value)}</text:p>'
        else:
            kind = f'office:value-type="float" office:value="{value}">'
        return f"<table:table-cell {kind}</table:table-cell>" if value else "<table:table-cell/>"

    body = "".join(
        f"<table:table-row>{''.join(map(cell, r or ['']))}</table:table-row>" for r in rows
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content><table:table table:name="Results">'
            f"{body}</table:table></office:document-content>",
        )
    return content.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize(("write", "seeds"), [(as_text, 400), (as_xlsx, 60), (as_ods, 60)])
def test_a_table_in_any_form_gives_the_same_specimens(read_file, write, seeds):
    for seed in range(seeds):
        rng = random.Random(seed)
        rows, options, expected = simulated_table(rng, stored=write is not as_text)
        reading = read_file(write(rng, rows), **options)
        lines, strengths, survived = map(list, zip(*expected, strict=True))
        table = reading.specimens
        assert list(table["strength"]) == pytest.approx(strengths, rel=1e-12), seed
        assert (list(table["line"]), list(table["censored"])) == (lines, survived), seed
        unaccounted = set(range(1, lines[-1])) - {*lines, *dict(reading.skipped)}
        assert len(unaccounted) <= 2 and not reading.warnings, seed  # the header and its units


def test_columns_split_by_spaces_and_bare_lists(read_file):
    for seed in range(100):
        rng = random.Random(seed)
        values = [round(rng.weibullvariate(700, 8), 2) for _ in range(rng.randint(3, 20))]
        gap, mark = " " * rng.randint(1, 4), rng.choice(".,")
        texts = [f"{value:.2f}".replace(".", mark) for value in values]
        numbered = [f"A{index}{gap}{text:>8}" for index, text in enumerate(texts)]
        lines = rng.choice(
            [
                [f"id{gap}Strength (MPa)", *numbered],
                ["Run 12 of 2024", f"# id{gap}strength", "-" * 20, *numbered],
                ["Specimen label  Flexural strength", *numbered],
                numbered,
                texts,
                [gap.join(texts)],
                ["; ".join(texts)],
            ]
        )
        decimal = "comma" if lines == texts and mark == "," else None
        reading = read_file("\n".join(lines), unit="MPa", decimal=decimal)
        assert list(reading.specimens["strength"]) == values, seed


def test_a_batch_in_each_column(read_file):
    for seed in range(50):
        rng = random.Random(seed)
        batches = {
            f"Batch {name}": [round(rng.weibullvariate(90, 8), 1) for _ in range(rng.randint(3, 9))]
            for name in "ABC"[: rng.randint(2, 3)]
        }
        rows = [[f"{name} (MPa)" for name in batches]] + [
            [str(each[i]) if i < len(each) else "" for each in batches.values()] for i in range(9)
        ]
        table = read_file(rng.choice([as_text, as_xlsx])(rng, rows)).specimens
        assert table.groupby("group")["strength"].apply(list).to_dict() == batches, seed
