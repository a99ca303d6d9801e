"""What the Snakefile needs to know of a study: its datasets, folders and jobs."""

import csv
import json
import uuid
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from weaklink._errors import InputError
from weaklink.decision.dataset import Dataset, DatasetKind
from weaklink.study.bundled import PACKAGE, WORKFLOW
from weaklink.study.config.groups import levels_of, naming
from weaklink.study.config.keys import Config, whole_pool
from weaklink.study.config.load import ConfigError, load_config
from weaklink.study.inputs import gets_lives_from_strengths
from weaklink.study.provenance import (
    code_sha256,
    derive_seed,
    file_sha256,
    source_sha256,
    value_sha256,
)
from weaklink.study.running.checksums import edited_results, is_intact, was_made_by

_STEPS = PACKAGE / "study" / "steps"
_PAGE_TEMPLATES = [
    path for kind in ("html", "css") for path in (PACKAGE / "report").rglob(f"*.{kind}")
]
_READERS = (PACKAGE / "study" / "stored.py", PACKAGE / "study" / "verdict.py")
_AROUND_EVERY_STEP = (PACKAGE / "study" / "datasets.py", PACKAGE / "study" / "tables.py")
_KINDS = Path(".snakemake/weaklink/kinds")
_MANIFEST_KEYS = ("results", "config", "seeds", "input_hashes", "fingerprint")
_TEMPLATES = {DatasetKind.CRACK_GROWTH: "crack_growth", DatasetKind.DATASHEET: "datasheet"}

BRIEF_LOAD = (DatasetKind.STRENGTH, DatasetKind.ONE_RATE)


class Study:
    """Paths are relative to the study's folder, in which Snakemake runs."""

    def __init__(
        self, folder: Path, overrides: Mapping[str, Any] | None = None, *, from_file: bool = True
    ) -> None:
        self._folder = folder
        self._read_already: dict[str, Dataset] = {}
        try:
            self.config = load_config(folder, overrides, from_file=from_file)
        except ConfigError as error:
            problems = [str(error), *self._data_problems(error.usable)]
            raise InputError("\n".join(dict.fromkeys(problems))) from None
        self.datasets = list(self.config.datasets)
        self.results = self.config.results_folder
        self.reports = f"reports/{self.config.version}"

    @cached_property
    def fits(self) -> dict[tuple[str, str], Collection[str]]:
        """Each model and estimator, with the settings that it takes."""
        from weaklink.stats.estimators.registry import ESTIMATORS  # the launcher does without

        return {
            (model, name): each.options
            for model, own in ESTIMATORS.items()
            for name, each in own.items()
        }

    @cached_property
    def validated(self) -> list[str]:
        """The datasets that the file of published values names."""
        if not self.config.validation:
            return []
        text = (self._folder / self.config.validation).read_text("utf-8", "replace")
        cells = {cell for row in csv.reader(text.splitlines()) for cell in row[1:2]}
        return [name for name in self.datasets if name in cells]

    @cached_property
    def input_hashes(self) -> dict[str, str]:
        files = {
            file for each in self.config.datasets.values() for file in chain(*each.files().values())
        }
        files |= {self.config.validation} if self.config.validation else set()
        return {file: file_sha256(self._folder / file) for file in sorted(files)}

    @cached_property
    def kinds(self) -> dict[str, DatasetKind]:
        """Each file decides which rules its dataset gets, before any job is planned."""
        return {name: self._kind(name, keys) for name, keys in self._dumps.items()}

    def _kind(self, name: str, keys: dict[str, Any]) -> DatasetKind:
        """Remembered by all that it depends on, so that a run with nothing to do reads no file."""
        if keys["datasheet"]:
            return DatasetKind.DATASHEET
        code, own = code_sha256(*_AROUND_EVERY_STEP), keys | {"components": None}
        path = self._folder / _KINDS / value_sha256([own, self.input_hashes[keys["file"]], code])
        with suppress(OSError, ValueError):
            return DatasetKind(path.read_text())
        try:
            kind = self._read(name, keys).kind
        except InputError:
            return DatasetKind.STRENGTH  # the check of all files will report it
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(kind)
        return kind

    def _read(self, name: str, keys: Mapping[str, Any]) -> Dataset:
        from weaklink.study.datasets import read_entry  # loads pandas

        if name not in self._read_already:
            self._read_already[name] = read_entry(name, keys, self._folder)
        return self._read_already[name]

    def _data_problems(self, config: Config) -> list[str]:
        from weaklink.study.preflight import data_problems  # loads pandas

        return data_problems(config, self._folder, self._read)

    @cached_property
    def _dumps(self) -> dict[str, dict[str, Any]]:
        stated = {name: each.model_dump() for name, each in self.config.datasets.items()}
        return {
            name: keys | {"pool_with": whole_pool(name, stated)} for name, keys in stated.items()
        }

    def pool_of(self, name: str) -> list[str]:
        return list(self._dumps[name]["pool_with"])

    @cached_property
    def first_of_pool(self) -> dict[str, str]:
        """For each pooled dataset, the one whose results hold what the whole pool shares."""
        return {name: min(name, *pool) for name in self.datasets if (pool := self.pool_of(name))}

    @cached_property
    def with_lives_from_strengths(self) -> list[str]:
        return [
            n for n, keys in self._dumps.items() if gets_lives_from_strengths(keys, self.kinds[n])
        ]

    def datasets_of(self, *kinds: DatasetKind) -> list[str]:
        return [name for name, kind in self.kinds.items() if kind in kinds]

    @cached_property
    def comparisons(self) -> dict[str, list[str]]:
        """The datasets of each. Crack-growth tests alone have only the index's own table."""
        return {
            name: members
            for name, members in self.config.comparisons.items()
            if any(self.kinds[each] in BRIEF_LOAD for each in members)
        }

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that could change a result."""
        code = code_sha256(*sorted(_STEPS.glob("*.py")))
        return value_sha256([self.config.model_dump(), self.input_hashes, code])

    def job(
        self,
        step: str,
        *keys: str,
        kinds: Collection[DatasetKind] = BRIEF_LOAD,
        datasets: Collection[str] | None = None,
        worker: str = "any",
    ) -> Callable[[Any], str]:
        """A rule's one parameter: the step, the settings named, and a hash of its code.

        Snakemake reruns a job when this text changes. It would not notice by itself that
        imported code changed, or that a raw file did under an older time stamp.

        Args:
            step: a function of weaklink.study.steps, as "module.function".
            kinds: of the datasets whose results include this rule's.
            datasets: those datasets themselves, where their kind does not tell.
            worker: "pymc" for the one that holds the compiled models; "notebook" for a step that
                must not share its process with another job.
        """

        def describe(wildcards: Any) -> str:
            known = self._settings(dict(wildcards.items()))
            settings = {key: known[key] for key in keys}
            sources = [_STEPS / f"{step.partition('.')[0]}.py", *_AROUND_EVERY_STEP]
            if "template" in settings:
                sources += [WORKFLOW / "notebooks" / f"{settings['template']}.py"]
            if step.startswith(("report", "validation", "materials.render")):
                sources += _PAGE_TEMPLATES
            # Not with their imports: those that matter to a step are among the step's own.
            code = [code_sha256(*sources), *map(source_sha256, _READERS)]
            job = {"step": step, "worker": worker, "dataset": known.get("name", "")}
            return json.dumps(job | {"settings": settings, "code": code})

        served = self.datasets_of(*kinds) if datasets is None else datasets
        describe.datasets = set(served)  # type: ignore[attr-defined]
        return describe

    @cached_property
    def final_jobs(self) -> dict[str, Callable[[Any], str]]:
        """Those that end a run. If their files are current, so is all that went into them."""
        page = ("report.render_report", "title", "results", "reports", "template")
        return {
            "manifest": self.job("summary.write_manifest", *_MANIFEST_KEYS),
            "report": self.job(*page, "simulated", kinds=(), worker="notebook"),
            "comparison": self.job(
                "materials.render_comparison", *page[1:], "simulated", worker="notebook"
            ),
            "index": self.job(*page, "datasets", "comparisons", worker="notebook"),
            "workbook": self.job("workbook.write_workbook", "results", "datasets", "comparisons"),
        }

    def _settings(self, wildcards: dict[str, str]) -> dict[str, Any]:
        config = self.config
        if "comparison" in wildcards:
            return self._comparison_settings(wildcards["comparison"])
        if "dataset" not in wildcards:
            return {
                "template": "study",
                "validated": self.validated,
                "validation": {
                    f: h for f, h in self.input_hashes.items() if f == config.validation
                },
                "title": config.title,
                "datasets": self.datasets,
                "comparisons": list(self.comparisons),
                "results": self.results,
                "reports": self.reports,
                "config": config.model_dump(),
                "seeds": {name: derive_seed(config.seed, name) for name in self.datasets},
                "input_hashes": self.input_hashes,
                "fingerprint": self.fingerprint,
            }
        name = wildcards["dataset"]
        dataset = self._dumps[name]
        hashes = {
            key: {file: self.input_hashes[file] for file in files}
            for key, files in config.datasets[name].files().items()
        }
        known = dataset | wildcards
        if "estimator" in wildcards:
            used = self.fits[wildcards["model"], wildcards["estimator"]]
            given = dataset | {
                "modulus": dataset["fixed_modulus"] if wildcards["model"] == "weibull" else None
            }
            known["options"] = {key: given[key] for key in used if given[key] is not None}
        return known | {
            "results": f"{self.results}/{name}",
            "settings": dataset,
            "version": config.version,
            "name": name,
            "reports": self.reports,
            "seed": config.seed,
            "dataset_seed": derive_seed(config.seed, name),
            "kind": self.kinds[name],
            "template": _TEMPLATES.get(self.kinds[name], "dataset"),
            "hashes": hashes["file"] | hashes["specimen"],
            "component_hashes": hashes["components"],
            "load_hashes": hashes["service_loads"],
        }

    def _comparison_settings(self, name: str) -> dict[str, Any]:
        """One table has one confidence, one unit and one kind of plot: its first dataset's."""
        members = {each: self._dumps[each] for each in self.comparisons[name]}
        first = next(iter(members.values()))
        title, compare_by, labels = naming(name, members)
        return {
            "template": "comparison",
            "title": title,
            "compare_by": compare_by,
            "members": [
                {
                    "name": each,
                    "label": label,
                    "levels": levels_of(keys),
                    "simulated": keys["simulated"],
                }
                for (each, keys), label in zip(members.items(), labels, strict=True)
            ],
            "simulated": any(keys["simulated"] for keys in members.values()),
            "confidence": first["confidence"],
            "plotting_position": first["plotting_position"],
            "seed": self.config.seed,
            "results": f"{self.results}/{name}",
            "reports": self.reports,
        }

    def bookkeeping_stamp(self, *, renew: bool = False) -> str:
        """A file as old as Snakemake's record of which settings made which result.

        Without that record, Snakemake takes any result for current. As an input of every chain
        of jobs, a new stamp makes it recompute them instead.
        """
        stamp = Path(".snakemake/weaklink/stamps", self.config.version)
        if renew or not (self._folder / stamp).exists():
            (self._folder / stamp).parent.mkdir(parents=True, exist_ok=True)
            # Snakemake overlooks a new time stamp if the content is as it recorded.
            (self._folder / stamp).write_text(uuid.uuid4().hex)
        return stamp.as_posix()

    def results_are_current(self) -> bool:
        """Whether the stored results are, byte for byte, those of these settings and inputs."""
        results = Path(self.results)
        is_ours = was_made_by(
            results / "manifest.json", self.final_jobs["manifest"]({}), self._folder
        )
        return is_ours and is_intact(results, self._folder)

    def has_nothing_to_do(self) -> bool:
        """Whether the reports are current too, so that Snakemake need not be started."""
        if not self.results_are_current():
            return False
        reports, jobs = Path(self.reports), self.final_jobs
        files = {f"{name}.html": jobs["report"]({"dataset": name}) for name in self.datasets}
        files |= {f"{n}.html": jobs["comparison"]({"comparison": n}) for n in self.comparisons}
        files |= {"index.html": jobs["index"]({}), "tables.xlsx": jobs["workbook"]({})}
        are_ours = (was_made_by(reports / name, job, self._folder) for name, job in files.items())
        return all(are_ours) and is_intact(reports, self._folder)

    def finished_datasets(self) -> list[str]:
        """After a run has started, a dataset has a page only if all its results are current."""
        pages = self._folder / self.reports
        return [name for name in self.datasets if (pages / f"{name}.html").is_file()]

    def check_files(self) -> None:
        """Read every raw file and stored result; raise one error that lists all that is wrong."""
        problems = edited_results(Path(self.results), self._folder)
        problems += self._data_problems(self.config)
        self._read_already.clear()
        if problems:
            raise InputError("\n".join(dict.fromkeys(problems)))
