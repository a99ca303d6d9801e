"""Tables for the tests: workbooks, simulated lab files, and simulated fatigue tests."""

import io

import numpy as np
import xlsxwriter


def workbook(sheets, merged=(), hidden=()):
    """`sheets` has each one's rows by its name; `merged` are ranges of the first, like A2:A5."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for position, (name, rows) in enumerate(sheets.items()):
            sheet = book.add_worksheet(name)
            for cells in () if position else merged:
                sheet.merge_range(cells, None)
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
            if name in hidden:
                sheet.hide()
    return content.getvalue()


def as_text(columns, order=None):
    rows = [list(map(str, row)) for row in zip(*columns.values(), strict=True)]
    rows = rows if order is None else [rows[index] for index in order]
    return "\n".join(map(";".join, [list(columns), *rows])) + "\n"


def ordinary(rng):
    """Bars of one material, with a dozen columns that say nothing more of their strength."""
    n = int(rng.choice([10, 15, 20, 30, 60]))
    x = 400 * rng.weibull(rng.uniform(5, 20), n)
    width, depth, stiffness = (rng.normal(mean, mean / 150, n) for mean in (4, 3, 380))
    columns = {
        "No.": np.arange(1, n + 1),
        "Operator": rng.choice(["AK", "JS"], n),
        "Pos": np.arange(n) % 4 + 1,
        "Tray": np.arange(n) * 2 // n + 1,
        "b (mm)": width.round(2),
        "d (mm)": depth.round(2),
        "Density (g/cm3)": rng.normal(3.9, 0.01, n).round(3),
        "Humidity (%)": rng.normal(45, 3, n).round().astype(int),
        "E (GPa)": stiffness.round(),
        "Fmax (N)": (x * width * depth**2 / 30).round(1),
        "Ugięcie (mm)": (x / stiffness / depth / 4).round(3),
        "U (mJ)": (x**2 / stiffness * width * depth / 1000).round(2),
        "Strength (MPa)": x.round(int(rng.integers(2))),
    }
    if rng.random() < 0.25:  # sorted, and ready for a Weibull plot
        order = np.argsort(x)
        rank = np.argsort(order) + 1
        return as_text(columns | {"i": rank, "Pf": ((rank - 0.5) / n).round(3)}, order)
    return as_text(columns)


def coarse(rng, censoring):
    """True strengths, read to 0.4 to 1 standard deviation; `censoring` is none, top or random."""
    n, modulus = int(rng.choice([8, 12, 15, 20, 30, 60])), rng.uniform(6, 20)
    x, limit = 500 * rng.weibull(modulus, (2, n))
    step = 5 * round(rng.uniform(0.4, 1) * 120 / modulus)
    limit = {"none": np.inf, "top": np.quantile(x, rng.uniform(0.5, 0.9)), "random": limit}
    reached = np.minimum(x, limit[censoring])
    columns = {
        "Specimen": [f"A{index}" for index in range(n)],
        "Finish": rng.choice(["ground", "polished"], n),
        "Strength (MPa)": step * (reached / step).round().astype(int),
        "Load (N)": (1.2 * reached).round(1),
        "censored": np.where(reached < x, "yes", "no"),
    }
    return as_text(columns, np.argsort(reached) if rng.random() < 0.3 else None)


def staircase(rng, n=15, scale=650, step=30):
    """The levels, whether each specimen survived 100,000 cycles, and its cycles."""
    level, rows = step * round(scale * rng.uniform(0.88, 1) / step), []
    for strength in scale * rng.weibull(12, n):
        survived = strength > level
        rows.append((level, survived, 100_000 if survived else int(10 ** rng.uniform(1, 5))))
        level += step if survived else -step
    return tuple(map(np.array, zip(*rows, strict=True)))


def step_stress(rng, n=15, scale=850, start=200, step=50, last=950):
    """The same of steps of 10,000 cycles, which end at the `last`."""
    steps = np.maximum((scale * rng.weibull(9, n) - start) / step, 0.1)
    survived = steps >= (most := (last - start) // step + 1)
    level = start + step * np.minimum(steps.astype(int), most - 1)
    return level, survived, (10_000 * np.minimum(steps, most)).astype(int)
