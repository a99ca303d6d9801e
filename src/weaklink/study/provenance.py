"""Hashes of files, code and packages, and the seeds of jobs."""

import functools
import hashlib
import json
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

import weaklink
from weaklink._source import source_sha256
from weaklink.reading.meshes.files import content_sha256
from weaklink.study.bundled import PACKAGE, WORKFLOW

_PACKAGES = (
    "arviz",
    "charset-normalizer",
    "h5netcdf",
    "jinja2",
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


def file_sha256(path: Path) -> str:
    """Hash a file, with those in which an XDMF result keeps its arrays, or a .pvtu its pieces."""
    return content_sha256(path)


def value_sha256(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def derive_seed(seed: int, *names: str) -> int:
    """Give each name a seed of its own, so that no job's numbers depend on any other job."""
    return int(value_sha256([seed, *names])[:12], 16)


@functools.cache
def package_versions() -> dict[str, str]:
    own = {"python": platform.python_version(), "weaklink": weaklink.__version__}
    return own | {name: metadata.version(name) for name in _PACKAGES}


def code_sha256(*, with_presentation: bool) -> str:
    """Hash weaklink's files and the versions of its libraries.

    The presentation is report/ and the notebooks, on which no analysis depends.
    """
    if with_presentation:
        sources = [source_sha256(PACKAGE), source_sha256(WORKFLOW / "notebooks")]
    else:
        sources = [source_sha256(PACKAGE, without="report")]
    return value_sha256([sources, package_versions()])
