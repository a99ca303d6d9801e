"""The record of a finished run, so that one with nothing to do need not start Snakemake."""

import json
from contextlib import suppress
from pathlib import Path

from weaklink.study._bundled import PACKAGE, WORKFLOW
from weaklink.study._plan import Study
from weaklink.study._provenance import code_sha256, value_sha256

_RECORDS = Path(".snakemake/weaklink/finished")


def remember(folder: Path, study: Study, answer: str) -> None:
    path = folder / _RECORDS / study.config.version
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({"state": _state(folder, study), "answer": answer}))


def recall(folder: Path, study: Study) -> str | None:
    """The answer, if no setting, input, code, result or report has changed since."""
    with suppress(OSError, ValueError, KeyError):
        record = json.loads((folder / _RECORDS / study.config.version).read_bytes())
        if record["state"] == _state(folder, study) and study.results_are_current():
            return str(record["answer"])
    return None


def _state(folder: Path, study: Study) -> str:
    workflow = [
        path
        for path in sorted(WORKFLOW.rglob("*"))
        if path.suffix in (".smk", ".py") or path.name == "Snakefile"
    ]
    code = code_sha256(*workflow, PACKAGE / "cli" / "_run.py", PACKAGE / "report" / "style.css")
    reports = folder / study.reports
    files = [
        (str(p.relative_to(reports)), p.stat().st_size)
        for p in sorted(reports.rglob("*"))
        if p.is_file()
    ]
    return value_sha256([study.fingerprint, code, files])
