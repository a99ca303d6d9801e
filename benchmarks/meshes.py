"""Large meshes: the sizes for a whole posterior, against reading the file and against srlife.

python -m benchmarks.meshes [PYTHON]

PYTHON is the interpreter of another environment, which has srlife 2.0.2. Times are processor
times. Each file is read in a process of its own, whose peak memory is measured too.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from benchmarks.finite_elements.convergence import BORE, RIM, THICKNESS, disc_stresses
from benchmarks.finite_elements.grids import grid, write_frd
from weaklink.mechanics.criteria import (
    CRACKS,
    CRITERIA,
    condensed,
    severity,
    size_from,
    spectrum_of,
)
from weaklink.mechanics.geometry import KEYS
from weaklink.mechanics.meshes.tensors import principal_stresses
from weaklink.mechanics.scaling import Sizes
from weaklink.reading.meshes.assembly import read_result, to_part
from weaklink.reading.meshes.vtk.xml import as_vtu
from weaklink.stats.arrays import blocks

DRAWS = np.r_[10, np.random.default_rng(1).uniform(2, 52, 3999)]  # srlife gets the first
MODELS = [("hexahedron", ".vtu"), ("hexahedron", ".frd"), ("tetra10", ".vtu"), ("tetra10", ".frd")]
SETTINGS = dict.fromkeys(KEYS["mesh"][1]) | {"length_unit": "mm", "stress_unit": "MPa"}
_FOR_SHETTY = 300  # of the states; for all, srlife would need most of an hour and too much memory


def spinning_disc(name: str, elements: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A quarter, with the exact stresses. Its nodes are jittered, so that no two values repeat."""
    boxes = elements / (6 if name.startswith("tetra") else 1)
    through = round((boxes / 100) ** (1 / 3))
    across = round((boxes / through) ** 0.5)
    unit, nodes = grid(name, (across, across, through))
    jitter = np.random.default_rng(2).uniform(-0.03, 0.03, unit.shape) / [across, across, through]
    unit += jitter * ((unit > 0) & (unit < 1))
    r, angle = BORE * (RIM / BORE) ** unit[:, 0], np.pi / 2 * unit[:, 1]
    (hoop, radial), c, s = disc_stresses(r), np.cos(angle), np.sin(angle)
    stress = np.zeros((len(r), 6))
    stress[:, 0], stress[:, 1] = radial * c * c + hoop * s * s, radial * s * s + hoop * c * c
    stress[:, 3] = (radial - hoop) * c * s
    return np.c_[r * c, r * s, THICKNESS * unit[:, 2]], nodes, stress


def timed(function: Callable[[], object]) -> tuple[object, float]:
    start = time.process_time()
    return function(), time.process_time() - start


def for_the_posterior(part: object, criterion: str) -> None:
    sizes = Sizes.of([part], criterion)
    for kind in sizes.tables:
        sizes.at(kind, DRAWS)


def measure(path: Path) -> dict[str, float]:
    import resource  # here, since Windows lacks it and the tests import this module

    for_the_posterior(to_part(read_result(path.with_stem("small"), SETTINGS), SETTINGS)[0], "pia")
    result, reading = timed(lambda: read_result(path, SETTINGS))
    (part, _), reducing = timed(lambda: to_part(result, SETTINGS))
    found = {
        name: reducing + timed(lambda n=name: for_the_posterior(part, n))[1] for name in CRITERIA
    }
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return found | {"reading": reading, "memory": peak}


def best_of_three(path: Path) -> dict[str, float]:
    """Other work on the machine only ever adds time. Memory is the highest."""
    runs = [run("--measure", path) for _ in range(3)]
    return {key: (max if key == "memory" else min)(each[key] for each in runs) for key in runs[0]}


def write(path: Path, name: str, elements: int) -> None:
    points, nodes, stress = spinning_disc(name, elements)
    if path.suffix == ".frd":
        write_frd(path, name, points, nodes, stress)
    else:
        path.write_bytes(as_vtu(points, [(name, nodes)], {"S": stress}, {}))


def run(*arguments: object, python: str = sys.executable, module: str = "meshes") -> dict:
    command = [python, "-m", f"benchmarks.{module}", *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout or "{}")


def from_states(stress: np.ndarray, volumes: np.ndarray, criterion: str) -> np.ndarray:
    """From what srlife is given: a tensor and a volume for each element. In units of 100 MPa."""
    parts = [principal_stresses(stress[rows].T / 100) for rows in blocks(len(stress), 8)]
    principal = np.hstack(parts)
    peak = principal[0].max()
    states = principal / peak, volumes
    if criterion != "pia":
        states = condensed(*states, severity(states[0]).max())
    spectrum, cracks = spectrum_of(*states, CRACKS.get(criterion)), CRACKS.get(criterion)
    part = SimpleNamespace(
        kinds=["volume"], size=lambda _, m, __: size_from(spectrum, m, cracks, 3)
    )
    return Sizes.of([part]).at("volume", DRAWS)[:, 0] * peak**DRAWS


def against_srlife(folder: Path, python: str) -> None:
    """On a million elements with one stress each, so that both see the same states."""
    points, nodes, stress = spinning_disc("hexahedron", 1_000_000)
    stress = stress[nodes].mean(axis=1)
    (folder / "e.vtu").write_bytes(as_vtu(points, [("hexahedron", nodes)], {}, {"S": stress}))
    write(folder / "small.vtu", "hexahedron", 1000)
    whole = best_of_three(folder / "e.vtu")
    np.save(folder / "states.npy", stress)
    theirs = run(folder / "states.npy", _FOR_SHETTY, python=python, module="srlife_times")
    print("\n| Criterion | srlife, s | Ours from the states | from the mesh | Our risk |")
    from_states(stress[:99], np.ones(99), "pia")  # loads SciPy
    for name in ("pia", "shetty"):
        seconds = timed(lambda name=name: from_states(stress, np.ones(len(stress)), name))[1]
        sample = stress[:: len(stress) // _FOR_SHETTY] if name == "shetty" else stress
        risk, (their_risk, their_seconds) = (
            from_states(sample, np.ones(len(sample)), name)[0],
            theirs[name],
        )
        print(
            f"| {name} | {their_seconds:.2f} | {seconds / their_seconds:.2g} | "
            f"{whole[name] / their_seconds:.2g} | {risk / their_risk:.4f} |"
        )


def main(peer: str | None) -> None:
    print("| Elements | File | Reading, s | PIA / reading | Shetty / PIA | Time / a tenth | GB |")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name, suffix in MODELS:
            sizes = {"small": 1000, "tenth": 100_000, "whole": 1_000_000}
            for stem, elements in sizes.items():
                run("--write", folder / f"{stem}{suffix}", name, elements)
            tenth, whole = (best_of_three(folder / f"{s}{suffix}") for s in ("tenth", "whole"))
            growth = (whole["pia"] + whole["reading"]) / (tenth["pia"] + tenth["reading"])
            print(
                f"| {name} | {suffix} | {whole['reading']:.2f} | "
                f"{whole['pia'] / whole['reading']:.2f} | {whole['shetty'] / whole['pia']:.2f} | "
                f"{growth:.1f} | {whole['memory']:.2f} |",
                flush=True,
            )
        if peer:
            against_srlife(folder, peer)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--write", file, name, elements]:
            write(Path(file), name, int(elements))
        case ["--measure", file]:
            print(json.dumps(measure(Path(file))))
        case arguments:
            main(next(iter(arguments), None))
