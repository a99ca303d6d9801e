"""What turns one row's numbers into stresses: its units, or its load and dimensions."""

import functools
from collections.abc import Mapping
from pathlib import Path

from weaklink._errors import InputError
from weaklink.mechanics._catalogue import DIMENSIONS
from weaklink.reading._columns import STRESS_ROLES, Column
from weaklink.reading._shapes import Shape, to_geometry
from weaklink.reading._units import NUMBER, conversion_factor, factor_to, same_unit, stress_unit


class Conversion:
    def __init__(self, columns: dict[str, Column], shape: Shape, output_unit: str) -> None:
        self._columns, self._shape, self.output_unit = columns, shape, output_unit
        self._to_mm = {
            role: factor_to(c.unit, DIMENSIONS[role])
            for role, c in columns.items()
            if role in DIMENSIONS
        }
        self._stress_factors = functools.cache(self._by_unit)
        self._load_factor = None
        if "load" in columns:
            load_unit = "MPa" if shape["geometry"] == "window" else "N"
            self._load_factor = factor_to(columns["load"].unit, load_unit) * conversion_factor(
                "MPa", output_unit
            )

    def dimensions(self, cells: Mapping[str, str]) -> dict[str, float]:
        """The row's own, in mm."""
        for role in self._to_mm:
            if not (NUMBER.fullmatch(cells[role]) and 1e-30 < float(cells[role]) < 1e30):
                raise InputError(f"{role} is '{cells[role]}'. Write a number above zero.")
        measured = {role: float(cells[role]) * factor for role, factor in self._to_mm.items()}
        if measured:
            to_geometry(self._shape, measured, Path())  # refuses dimensions that make no part
        return measured

    def factors(
        self, cells: Mapping[str, str], dimensions: Mapping[str, float]
    ) -> dict[str, float]:
        """What to multiply each column of stress by; a load counts as the strength."""
        factors = self._stress_factors(cells.get("unit"))
        if self._load_factor is None:
            return factors
        per_load = to_geometry(self._shape, dimensions, Path()).stress_per_load
        if per_load is None:
            raise InputError(
                "a load gives no stress without the specimen's diameter or cross_section. Add it."
            )
        return factors | {"strength": per_load * self._load_factor}

    def _by_unit(self, row_unit: str | None) -> dict[str, float]:
        factors = {}
        for role in self._columns.keys() & STRESS_ROLES:
            stated = None if row_unit is None else stress_unit(row_unit)
            unit = self._columns[role].unit or stated
            if stated and unit and not same_unit(stated, unit):
                raise InputError(
                    f"its unit is {stated}, but the header or config says {unit}. Correct one."
                )
            factors[role] = conversion_factor(str(unit), self.output_unit)
        return factors
