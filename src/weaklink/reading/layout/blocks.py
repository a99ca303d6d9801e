"""Find tables that stand side by side, each in a block of columns under its name."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from weaklink.reading.layout.header import HeaderSearch
from weaklink.reading.layout.table import Table, cell_at
from weaklink.reading.names import role_of
from weaklink.reading.options import Options
from weaklink.reading.text.grid import Grid, filled_and_blank
from weaklink.reading.text.raw_sheets import MergedCells

_MOST_ROWS_OF_NAMES = 3


def find_blocks(table: Table, options: Options) -> list[tuple[str, range]]:
    """Return each block's name and columns, or nothing unless there are several."""
    keys = [role_of(text) if text else "" for text in table.header]
    counts, values = Counter(keys), HeaderSearch([], options).named(table.header)
    repeated = [index for index, key in enumerate(keys) if key and counts[key] > 1]
    anchors = sorted({*repeated, *values})
    if len(anchors) < 2:
        return []
    above = [cells[: len(keys)] for _, cells in table.preamble[-_MOST_ROWS_OF_NAMES:]][::-1]
    by_names = (_under_names(cells, anchors, values or set(anchors)) for cells in above)
    starts = max(by_names, key=len, default=[]) or _at_repeats(keys, repeated)
    blocks = [range(*ends) for ends in pairwise([*starts, len(keys)])]
    if len(blocks) < 2 or (values and not all(values.intersection(each) for each in blocks)):
        return []
    return list(zip(_names(above, blocks, keys), blocks, strict=True))


def cut_out(grid: Grid, block: range, shared: range, header_line: int) -> Grid:
    """Return one block as a grid, with the `shared` columns that precede the first block."""
    columns, rows = [*shared, *block], []
    for line, cells in grid.rows:
        is_filled = any(cell.strip("-–—") for cell in cells[block.start : block.stop])
        cut = [cell_at(cells, index) for index in columns]
        rows.append((line, cut if is_filled or line <= header_line else []))
    filled, blank = filled_and_blank(sorted(rows + [(line, []) for line in grid.blank_lines]))
    merged = [
        MergedCells(lines, range(place := columns.index(across.start), place + len(across)))
        for lines, across in grid.merged
        if across.start in columns
    ]
    blank = [line for line in blank if header_line < line < filled[-1][0]]
    return replace(grid, rows=filled, blank_lines=blank, merged=merged)


def _under_names(cells: list[str], anchors: list[int], values: set[int]) -> list[int]:
    """Return where the blocks start, if each name stands over the first column of one."""
    starts = [i for i, cell in enumerate(cells) if cell and (not i or cell != cells[i - 1])]
    leading = [start for start in starts if start <= anchors[0]]
    starts = starts[len(leading) - 1 :] if leading else []
    ends = pairwise([*starts, anchors[-1] + 1])
    is_whole = all(values.intersection(range(*each)) for each in ends)
    return starts if is_whole and len(starts) > 1 else []


def _at_repeats(keys: list[str], repeated: list[int]) -> list[int]:
    starts = repeated[:1]
    for index in repeated[1:]:
        if keys[index] in keys[starts[-1] : index]:
            gaps = [i for i in range(starts[-1], index) if not keys[i]]
            follows_gap = gaps and not set(repeated).intersection(range(gaps[-1], index))
            starts.append(gaps[-1] + 1 if follows_gap else index)
    return starts


def _names(above: list[list[str]], blocks: list[range], keys: list[str]) -> list[str]:
    """Name the blocks by the rows above, nearest first. A name over several holds for each."""
    parts: list[list[str]] = []
    for cells in above:
        own = [_text_over(block, cells, keys) for block in blocks]
        if not parts and not all(own):
            continue
        if len(set(zip(*parts, strict=True))) == len(blocks) and not all(own):
            break  # this row is a title
        for index in range(1, len(own)):
            own[index] = own[index] or own[index - 1]
        if all(own) and len(set(own)) > 1:
            parts.insert(0, own)
    if not parts:
        return [f"columns {block.start + 1} to {block.stop}" for block in blocks]
    return [" ".join(each) for each in zip(*parts, strict=True)]


def _text_over(block: range, cells: list[str], keys: list[str]) -> str:
    """Return the text over a block, without any note beyond its last header."""
    end = max((index + 1 for index in block if keys[index]), default=block.stop)
    return " ".join(dict.fromkeys(filter(None, cells[block.start : end])))
