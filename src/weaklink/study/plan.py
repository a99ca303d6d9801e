"""What the Snakefile needs to know of a study: its datasets, folders and jobs."""

import csv
import json
import uuid
from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from weaklink._dataset_kind import DatasetKind
from weaklink._errors import InputError
from weaklink.study.bundled import PACKAGE, WORKFLOW
from weaklink.study.config.load import ConfigError, load_config
from weaklink.study.kinds import find_kind
from weaklink.study.provenance import code_sha256, derive_seed, file_sha256, value_sha256
from weaklink.study.running.checksums import edited_results

_STEPS = PACKAGE / "study" / "steps"
_PAGE_STYLE = PACKAGE / "report" / "style.css"


class Study:
    """Paths are relative to the study's folder, in which Snakemake runs."""

    def __init__(
        self, folder: Path, overrides: Mapping[str, Any] | None = None, *, from_file: bool = True
    ) -> None:
        self._folder = folder
        try:
            self.config = load_config(folder, overrides, from_file=from_file)
        except ConfigError as error:
            from weaklink.study.preflight import data_problems  # loads pandas

            problems = [str(error), *data_problems(error.usable, folder)]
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
        code = code_sha256(PACKAGE / "study" / "kinds.py")
        return {
            name: find_kind(
                self._folder,
                each,
                value_sha256([each.model_dump(), self.input_hashes[each.file], code]),
            )
            for name, each in self.config.datasets.items()
        }

    @cached_property
    def _dumps(self) -> dict[str, dict[str, Any]]:
        return {name: each.model_dump() for name, each in self.config.datasets.items()}

    def datasets_of(self, *kinds: DatasetKind) -> list[str]:
        return [name for name, kind in self.kinds.items() if kind in kinds]

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that could change a result."""
        code = code_sha256(*sorted(_STEPS.glob("*.py")))
        return value_sha256([self.config.model_dump(), self.input_hashes, code])

    def job(self, step: str, *keys: str) -> Callable[[Any], str]:
        """A rule's one parameter: the step, the settings named, and a hash of its code.

        Snakemake reruns a job when this text changes. It would not notice by itself that
        imported code changed, or that a raw file did under an older time stamp.
        """

        def describe(wildcards: Any) -> str:
            known = self._settings(step, dict(wildcards.items()))
            settings, sources = {key: known[key] for key in keys}, [_STEPS / f"{step}.py"]
            if "template" in settings:
                sources += [WORKFLOW / "notebooks" / f"{settings['template']}.py"]
            sources += [_PAGE_STYLE] * (step in ("report", "validation"))
            dataset, code = known.get("dataset", ""), code_sha256(*sources)
            return json.dumps(
                {"step": step, "dataset": dataset, "settings": settings, "code": code}
            )

        return describe

    def _settings(self, step: str, wildcards: dict[str, str]) -> dict[str, Any]:
        config = self.config
        if "dataset" not in wildcards:
            return {
                "template": "study",
                "validated": self.validated,
                "validation": {
                    f: h for f, h in self.input_hashes.items() if f == config.validation
                },
                "title": config.title,
                "datasets": self.datasets,
                "results": self.results,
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
        own_seed = derive_seed(config.seed, name)
        known = dataset | wildcards
        if "estimator" in wildcards:
            used = self.fits[wildcards["model"], wildcards["estimator"]]
            given = dataset | {
                "modulus": dataset["fixed_modulus"] if wildcards["model"] == "weibull" else None
            }
            known["options"] = {key: given[key] for key in used if given[key] is not None}
        others = [value for key, value in sorted(wildcards.items()) if key != "dataset"]
        return known | {
            "results": f"{self.results}/{name}",
            "settings": dataset,
            "version": config.version,
            "study_seed": config.seed,
            "seed": derive_seed(own_seed, step, *others),
            "kind": self.kinds[name],
            "template": "crack_growth"
            if self.kinds[name] == DatasetKind.CRACK_GROWTH
            else "dataset",
            "hashes": hashes["file"] | hashes["specimen"],
            "component_hashes": hashes["components"],
            "load_hashes": hashes["service_loads"],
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
        return str(stamp)

    def results_are_current(self) -> bool:
        """Whether the stored results are, byte for byte, those of these settings and inputs."""
        folder = self._folder / self.results
        try:
            manifest = json.loads((folder / "manifest.json").read_bytes())
            return manifest["fingerprint"] == self.fingerprint and all(
                file_sha256(folder / name) == sha256 for name, sha256 in manifest["results"].items()
            )
        except (OSError, ValueError, KeyError):
            return False

    def finished_datasets(self) -> list[str]:
        """After a run has started, a dataset has a page only if all its results are current."""
        pages = self._folder / self.reports
        return [name for name in self.datasets if (pages / f"{name}.html").is_file()]

    def check_files(self) -> None:
        """Read every raw file and stored result; raise one error that lists all that is wrong."""
        from weaklink.study.preflight import data_problems  # loads pandas

        problems = edited_results(Path(self.results), self._folder)
        problems += data_problems(self.config, self._folder)
        if problems:
            raise InputError("\n".join(dict.fromkeys(problems)))
