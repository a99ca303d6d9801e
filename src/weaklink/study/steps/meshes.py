"""Show where each meshed part will break, by its hot spots, a picture and a file for ParaView."""

import io
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from weaklink.decision.verdict import Verdict
from weaklink.mechanics.checks import TYPICAL_MODULUS
from weaklink.mechanics.geometry import SizeKind
from weaklink.mechanics.meshes.elements import NAMES
from weaklink.mechanics.meshes.risk_map import RiskMap
from weaklink.reading.meshes.store import mesh_risk_map
from weaklink.reading.meshes.vtk.xml import as_vtu
from weaklink.reading.parts import Shape
from weaklink.reading.units import factor_to
from weaklink.report.figures.canvas import save_svg
from weaklink.report.figures.risk_map import risk_picture
from weaklink.stats.arrays import Floats
from weaklink.study.inputs import risk_map_names
from weaklink.study.tables import table_of, with_digits

_COLUMNS = "target size_kind modulus hot_spot share x_mm y_mm z_mm element elements"
_ARRAYS = {"volume": "volume_risk_share", "area": "surface_risk_share"}


class _MeshRisk(NamedTuple):
    """`kinds` are the kinds of size that govern: both, unless the design rests on just one."""

    mesh: RiskMap
    modulus: float
    shares: dict[SizeKind, Floats]
    kinds: list[SizeKind]

    @classmethod
    def of(cls, name: str, shape: Shape, verdict: Verdict, criterion: str) -> "_MeshRisk":
        """Take the modulus of the part's design for the smallest failure probability."""
        own = (design for design in verdict.designs if design.target == name)
        design = min(own, key=lambda each: each.failure_probability)
        modulus = design.effective_modulus if design.effective_modulus > 0 else TYPICAL_MODULUS
        mesh = mesh_risk_map(shape, Path())
        shares = {kind: risks.at(modulus, criterion) for kind, risks in mesh.risks.items()}
        kinds = [kind for kind in shares if kind == design.considered[0].size_kind]
        return cls(mesh, modulus, shares, kinds or [*shares])


def find_hot_spots(
    *, verdict: Verdict, components: dict[str, Shape], criterion: str, **_: Any
) -> dict[str, Any]:
    rows, record = [], {}
    for name, file in risk_map_names(components).items():
        mesh, modulus, shares, kinds = _MeshRisk.of(name, components[name], verdict, criterion)
        pictures = {}
        for kind in kinds:
            spots = mesh.hot_spots(kind, shares[kind])
            rows += [
                (name, kind, modulus, number, spot.share, *spot.place, spot.element, spot.elements)
                for number, spot in enumerate(spots, 1)
            ]
            save_svg(risk_picture(mesh, kind, shares[kind], spots), picture := io.BytesIO())
            pictures[kind] = picture.getvalue().decode()
        record[name] = {"file": f"risk_maps/{file}.vtu", "pictures": pictures}
    return {"table": with_digits(table_of(rows, _COLUMNS), 6), "record": record}


def write_risk_map(
    *, verdict: Verdict, components: dict[str, Shape], part: str, criterion: str, **_: Any
) -> bytes:
    (name,) = (name for name, file in risk_map_names(components).items() if file == part)
    risk = _MeshRisk.of(name, shape := components[name], verdict, criterion)
    return _as_vtu(risk.mesh, risk.shares, risk.kinds[0], factor_to(shape["length_unit"], "mm"))


def _as_vtu(mesh: RiskMap, shares: dict[SizeKind, Floats], kind: SizeKind, to_mm: float) -> bytes:
    """Write the map in the model's own unit of length, so that it lies on the solver's result."""
    density = np.zeros(sum(map(len, mesh.cells)))
    np.maximum.at(density, mesh.owners(kind), mesh.density(kind, shares[kind]))
    arrays = {"risk_share": mesh.by_element(kind, shares[kind]), "risk_density": density}
    arrays |= {_ARRAYS[each]: mesh.by_element(each, values) for each, values in shares.items()}
    at_cells: dict[str, np.ndarray] = {name: v.astype(np.float32) for name, v in arrays.items()}
    at_cells["element"] = np.concatenate([cells.numbers for cells in mesh.cells])
    blocks = [(NAMES[cells.element], cells.nodes) for cells in mesh.cells]
    return as_vtu(mesh.points / to_mm, blocks, {}, at_cells)
