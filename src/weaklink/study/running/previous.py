"""Before a run, the last good results are set aside, and all that is out of date is removed.

So a failure or a kill leaves nothing stale in results/VERSION, and a dataset's page exists only
if all its results are current.
"""

import json
import os
import re
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from weaklink.study.provenance import file_sha256
from weaklink.study.running.checksums import forget_checksums, is_edited, recorded_files

PREVIOUS = "_previous"  # no version's name can start with an underscore
FIGURES = "figures"
_FIGURE_NAME = re.compile(r"\d\d-[a-z0-9-]*\.(svg|pdf|png)|\..*\.partial|\.snakemake_timestamp")
_STUDY_RESULTS = ("manifest.json", "summary.csv")
_STUDY_REPORTS = ("index.ipynb", "index.html", "tables.xlsx", f"{FIGURES}/index")


def previous_of(folder: Path) -> Path:
    return folder.parent / PREVIOUS / folder.name


def set_aside(
    results: Path, reports: Path, outdated: Collection[Path], wanted: Collection[Path]
) -> list[Path]:
    """Keep the last good results, and remove those that are `outdated` or no longer `wanted`.

    Returns the new places of a user's own files that were in the way.
    """
    unwanted = {file for file in _made_earlier(results) if file not in wanted and file.exists()}
    stale = {file for file in outdated if results in file.parents} | unwanted
    changed = {file.relative_to(results).parts[0] for file in stale if file.parent != results}
    whole = (results / _STUDY_RESULTS[0]).exists() and (reports / _STUDY_REPORTS[0]).exists()
    if whole and stale:
        # One by one, so that a dataset which has since left the study keeps its last results.
        for entry in results.glob("*"):
            if entry.is_file() or (reports / f"{entry.name}.html").exists():
                _link(entry, previous_of(results) / entry.name)
        for entry in {*reports.glob("*"), *reports.glob(f"{FIGURES}/*")} - {reports / FIGURES}:
            _link(entry, previous_of(reports) / entry.relative_to(reports))
    if not whole:
        for name in changed:
            if (reports / f"{name}.html").exists():
                _link(results / name, previous_of(results) / name)
                for part in _report_files(name):
                    _link(reports / part, previous_of(reports) / part)

    # In this order, a kill half-way leaves nothing that passes for whole.
    doomed = []
    if changed:
        doomed += [results / name for name in _STUDY_RESULTS]
    if stale:
        doomed += [reports / name for name in _STUDY_REPORTS]
    doomed += [reports / path for name in changed for path in _report_files(name)]
    if results / "validation.csv" in unwanted:
        doomed.append(reports / "validation.html")
    doomed += [file for file in outdated if reports in file.parents]
    rescued = [_rescue(file, reports) for file in _users_own(doomed, reports)]
    for path in (*doomed, *sorted(stale)):
        _remove(path)
    for file in (file for file in recorded_files(reports) if not file.exists()):
        forget_checksums(file)
    for file in unwanted:
        forget_checksums(file)
        with suppress(OSError):
            os.removedirs(file.parent)
    return rescued


def _users_own(paths: list[Path], reports: Path) -> list[Path]:
    """Find edited reports, and files put among the figures."""
    found = set()
    for path in (path for path in paths if reports in path.parents):
        for file in filter(Path.is_file, [path, *path.rglob("*")] if path.is_dir() else [path]):
            is_stranger = file != path and not _FIGURE_NAME.fullmatch(file.name)
            if is_stranger or is_edited(file):
                found.add(file)
    return sorted(found)


def _rescue(file: Path, reports: Path) -> Path:
    place = reports.parent / "_yours" / reports.name / file.relative_to(reports)
    place = place.with_stem(f"{file.stem}-{file_sha256(file)[:8]}")
    place.parent.mkdir(parents=True, exist_ok=True)
    return file.replace(place)


def _report_files(name: str) -> list[str]:
    return [f"{name}.html", f"{name}.ipynb", f"{FIGURES}/{name}"]


def _made_earlier(results: Path) -> set[Path]:
    """List only weaklink's own files, so that nothing of the user's is removed."""
    files = set(recorded_files(results))
    with suppress(OSError, ValueError, KeyError):
        listed = json.loads((results / _STUDY_RESULTS[0]).read_bytes())["results"]
        files |= {results / name for name in listed if ".." not in Path(name).parts}
    return {file for file in files if results in file.parents}


def _link(source: Path, copy: Path) -> None:
    """Hard links take no room, and a result is only ever replaced, never written into."""
    if not source.exists():
        return
    partial = copy.with_name(f".{copy.name}.partial")
    _remove(partial)
    partial.parent.mkdir(parents=True, exist_ok=True)
    if source.is_dir():
        shutil.copytree(source, partial, symlinks=True, copy_function=_link_or_copy)
    else:
        _link_or_copy(str(source), str(partial))
    _remove(copy)
    partial.rename(copy)


def _link_or_copy(source: str, copy: str) -> None:
    try:
        os.link(source, copy)
    except OSError:
        shutil.copy2(source, copy)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        with suppress(FileNotFoundError, NotADirectoryError):
            path.unlink()
