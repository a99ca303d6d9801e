"""The index of a run that failed: what finished, what did not, and why."""

import os
from contextlib import suppress
from pathlib import Path

from weaklink.report.page import page_of
from weaklink.report.sections.study import unfinished_study
from weaklink.study.files import write_text
from weaklink.study.plan import Study
from weaklink.study.results import open_study
from weaklink.study.running.checksums import forget_checksums
from weaklink.study.running.failures import noted_failures
from weaklink.study.running.previous import previous_of

_NO_REASON = "It did not finish. Snakemake's log says why."


def report_failures(study: Study) -> list[str]:
    """Write the index, with no notebook since that may have failed. Return a line per failure."""
    reports, noted = Path(study.reports), noted_failures()
    finished = study.finished_datasets()
    failed = {name: noted.get(name, _NO_REASON) for name in study.datasets if name not in finished}
    if "" in noted or not failed:
        failed["The study's summary"] = noted.get("", _NO_REASON)
    earlier = {
        name: Path(os.path.relpath(page, reports)).as_posix()
        for name in failed
        if (page := previous_of(reports) / f"{name}.html").exists()
    }
    with suppress(OSError):
        # Without its notebook, Snakemake makes the index anew at the next run.
        for name in ("index.ipynb", "index.html"):
            forget_checksums(reports / name)
            (reports / name).unlink(missing_ok=True)
        title = study.config.title
        body = unfinished_study(title, open_study(study.results, finished), failed, earlier)
        write_text(reports / "index.html", page_of(body, title))
    kept = f" Its last good results are in {previous_of(Path(study.results))}."
    return [
        f"{name} failed. {why}{kept if name in earlier else ''}" for name, why in failed.items()
    ]
