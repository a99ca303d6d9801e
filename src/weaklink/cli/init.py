"""`weaklink init`."""

from pathlib import Path

import oslex

from weaklink._errors import InputError
from weaklink.study.bundled import ROOT, WORKFLOW

_SLURM = "profiles/slurm/config.yaml"
_ATTRIBUTES = b"""\
# The record holds the hashes of these files, so Git must not change their line ends.
data/** -text
results/** -text
reports/** -text
"""
_EMPTY_CONFIG = """\
# README.md, beside this file, explains every key.
format: 1
version: v1
seed: 1
defaults:
  failure_probabilities: [1.0e-2, 1.0e-3, 1.0e-6]
datasets:
  # bars:
  #   file: data/raw/bars.csv
  #   unit: MPa
"""


def start_study(folder: Path, *, example: bool) -> str:
    """Write a new study's files, never over one that exists. Return what to do next."""
    sources = [ROOT / "config/README.md"]
    if example:
        sources += [
            ROOT / "config/config.yaml",
            ROOT / "config/published_values.csv",
            *sorted((ROOT / "data/raw").glob("*.*")),
        ]
    files = {folder / source.relative_to(ROOT): source.read_bytes() for source in sources}
    files[folder / _SLURM] = (WORKFLOW / _SLURM).read_bytes()
    if not (folder / ".gitattributes").exists():
        files[folder / ".gitattributes"] = _ATTRIBUTES
    config = folder / "config/config.yaml"
    files.setdefault(config, _EMPTY_CONFIG.encode())
    for path in (config, *files):
        if path.exists():
            raise InputError(f"{path} already exists, so nothing was written. Choose a new folder.")
    for name in ("config", "data/raw", "profiles/slurm"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        path.write_bytes(content)
    where = oslex.quote(str(folder))
    first = "" if example else f"Add each file with: weaklink add FILE --study {where}\n"
    return f"Started a study in {folder}.\n{first}Run it with: weaklink run {where}"
