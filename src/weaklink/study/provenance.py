"""Fingerprints of files, code and packages, and the seeds of jobs."""

import functools
import hashlib
import json
import platform
import re
from importlib import metadata
from pathlib import Path
from typing import Any

import weaklink
from weaklink.reading.meshes.files import content_sha256
from weaklink.study.bundled import PACKAGE

_PACKAGES = (
    "arviz",
    "charset-normalizer",
    "h5netcdf",
    "markdown-it-py",
    "matplotlib",
    "numba",
    "numpy",
    "nutpie",
    "pandas",
    "papermill",
    "pint",
    "pydantic",
    "pymc",
    "pytensor",
    "python-calamine",
    "scipy",
    "snakemake",
    "xarray",
    "xlsxwriter",
)
# Parsing every module would take most of the time of a run with nothing to do.
_IMPORT = re.compile(
    r"^ *(?:from|import) (weaklink[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE
)


def file_sha256(path: Path) -> str:
    """With the files in which an XDMF result keeps its arrays, or a .pvtu its pieces."""
    return content_sha256(path)


def value_sha256(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def derive_seed(seed: int, *names: str) -> int:
    """A seed of its own for each name, so that no job's numbers depend on any other job."""
    return int(value_sha256([seed, *names])[:12], 16)


@functools.cache
def package_versions() -> dict[str, str]:
    own = {"python": platform.python_version(), "weaklink": weaklink.__version__}
    return own | {name: metadata.version(name) for name in _PACKAGES}


@functools.cache
def code_sha256(*sources: Path) -> str:
    """Changes with these files, any part of weaklink that they import, or a package's version."""
    reached, waiting = set(), list(sources)
    while waiting:
        if (path := waiting.pop()) not in reached:
            reached.add(path)
            waiting += _imports(path)
    return value_sha256([sorted(map(source_sha256, reached)), package_versions()])


source_sha256 = functools.cache(file_sha256)


@functools.cache
def _imports(path: Path) -> list[Path]:
    """The package's modules that a file imports, wherever it does so, and its own data file."""
    if path.suffix != ".py" or path == PACKAGE / "__init__.py":
        return []
    names = []
    for module, members in _IMPORT.findall(path.read_text(encoding="utf-8")):
        names += [module, *(f"{module}.{member}" for member in re.findall(r"\w+", members))]
    data = filter(Path.is_file, [path.with_suffix(".toml")])
    return [*(_modules()[name] for name in names if name in _modules()), *data]


@functools.cache
def _modules() -> dict[str, Path]:
    named = {
        path.relative_to(PACKAGE).with_suffix("").parts: path for path in PACKAGE.rglob("*.py")
    }
    return {
        ".".join(("weaklink", *parts)).removesuffix(".__init__"): path
        for parts, path in named.items()
        if parts != ("__init__",)
    }
