"""Failed formulas and far cells, however a program has written them."""

import io
import struct
import zipfile

import pytest
import xlsxwriter

from helpers import HARD
from weaklink import InputError

END = 0xFFFFFFFE  # of a chain of sectors in an xls file


def xlsx_with(row):
    """Write the strengths 5 and 6, with this XML between their rows."""
    plain, changed = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(plain, {"in_memory": True}) as book:
        book.add_worksheet().write_column("A1", ["strength_mpa", 5, None, 6])
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            target.writestr(
                name, source.read(name).decode().replace('<row r="4"', f'{row}<row r="4"')
            )
    return changed.getvalue()


@pytest.mark.parametrize(
    "row",
    [
        '<row r="3"><c t="e" r="A3"><f>1/0</f><v>#DIV/0!</v></c></row>',
        "<row r='3'><c s='0' t='e'\n r='A3'><v>#N/A</v></c></row>",
        '<row><c t="e"><v>#REF!</v></c></row>',
        '<row r="3"><c s="0" r="A3">\n <f>1/0</f>\n <v></v>\n</c></row>',
    ],
)
def test_a_failed_formula_in_any_spelling(read_file, row):
    with pytest.raises(InputError, match="line 3: strength '#ERROR'"):
        read_file(xlsx_with(row))


def test_a_formula_that_gives_no_text_is_a_blank(read_file):
    row = '<row r="3"><c t="str" r="A3"><f>""</f><v></v></c></row>'
    assert list(read_file(xlsx_with(row)).specimens["strength"]) == [5, 6]


def test_a_failed_formula_in_an_xls_file(read_file):
    content = (HARD / "misread/failed_formula.xls").read_bytes()
    with pytest.raises(InputError, match="line 4: strength '#ERROR'"):
        read_file(content)
    for cut in range(512, len(content), 512):
        with pytest.raises(InputError):
            read_file(content[:cut])
    looped = content[:48] + struct.pack("<I", 0) + content[52:]
    with pytest.raises(InputError, match="cannot be opened"):
        read_file(looped)


def test_an_xls_file_that_keeps_its_sheets_in_small_sectors(read_file):
    def entry(name, kind, start, length):
        links = -1, -1, 1 if kind == 5 else -1
        fields = name.encode("utf-16-le"), 2 * len(name) + 2, kind, *links, start, length
        return struct.pack("<64sHBx3i36xII4x", *fields)

    def chains(*ends):
        links = [END if index in ends else index + 1 for index in range(max(ends) + 1)]
        return struct.pack("<128I", *links, *[END + 1] * (128 - len(links)))

    usual = (HARD / "misread/failed_formula.xls").read_bytes()
    stream = usual[512:3072]  # what follows is padding
    header = usual[:44] + struct.pack("<9I", 1, 1, 0, 4096, 2, 1, END, 0, 0).ljust(468, b"\xff")
    directory = entry("Root Entry", 5, 3, len(stream)) + entry("Workbook", 2, 0, len(stream))
    content = header + chains(0, 1, 2, 7) + directory.ljust(512, b"\0") + chains(39) + stream
    with pytest.raises(InputError, match="line 4: strength '#ERROR'"):
        read_file(content)


def xlsx_with_far_cell(value):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        notes = book.add_worksheet("Notes")
        notes.write("A1", "Notes")
        notes.write("XFD1048576", value)
        book.add_worksheet("Bars").write_column("A1", ["strength_mpa", 5])
    return content.getvalue()


def ods_with_far_cell(value):
    def row(value, before=""):
        kind = f'"float" office:value="{value}">'
        if isinstance(value, str):
            kind = f'"string"><text:p>{value}</text:p>'
        cell = f"<table:table-cell office:value-type={kind}</table:table-cell>"
        return f"<table:table-row>{before}{cell}</table:table-row>"

    gap = '<table:table-row table:number-rows-repeated="1048574"></table:table-row>'
    far = row(value, '<table:table-cell table:number-columns-repeated="16383"/>')
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content><table:table table:name="Notes">{row("Notes")}{gap}{far}'
            f'</table:table><table:table table:name="Bars">{row("strength_mpa")}{row(5)}'
            "</table:table></office:document-content>",
        )
    return content.getvalue()


@pytest.mark.parametrize("write", [xlsx_with_far_cell, ods_with_far_cell])
def test_a_far_cell_spoils_only_its_own_sheet(read_file, write):
    assert read_file(write("stray")).specimens["strength"].item() == 5
    assert read_file(write(7), sheet="Bars").specimens["strength"].item() == 5
    with pytest.raises(InputError, match="one of 'Notes', 'Bars'"):
        read_file(write(7))
    with pytest.raises(InputError, match=r"sheet 'Notes': .*row 1,048,576 and column 16,384"):
        read_file(write(7), sheet="Notes")
