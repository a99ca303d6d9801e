"""The effective sizes of the components, tabulated against the modulus."""

from pathlib import Path

from weaklink.reading.parts import Shape
from weaklink.reading.units import UNITLESS, conversion_factor
from weaklink.study.files import write_json
from weaklink.study.inputs import Ingested
from weaklink.study.sizing import require_sizing, size_component, sizes_to_json


def run(
    *, specimens: Path, record: Path, components: dict[str, Shape], component_hashes: dict[str, str]
) -> None:
    """`component_hashes` is there to rerun the job when a stress table changes."""
    data, stored = Ingested.load(specimens), {}
    for name, shape in components.items():
        sizes, per_load = size_component(shape, require_sizing(data.sizing), Path())
        load_unit = data.unit if shape["geometry"] == "window" else "N"
        if data.unit == UNITLESS:
            per_load = None
        elif per_load and load_unit == "N":
            per_load *= conversion_factor("MPa", data.unit)
        stored[name] = {
            "sizes": sizes_to_json(sizes),
            "stress_per_load": per_load,
            "load_unit": load_unit,
        }
    write_json(record, stored, indent=None)
