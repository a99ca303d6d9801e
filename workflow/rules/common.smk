import os
import re
from types import SimpleNamespace

from weaklink.study.running.workers import ONE_THREAD, run_step

os.environ.update(ONE_THREAD)  # before NumPy loads

from weaklink.decision.dataset import DatasetKind
from weaklink.study.config.reading import ReadingSettings
from weaklink.study.inputs import DESIGN_SETTINGS, risk_map_names
from weaklink.study.plan import BRIEF_LOAD
from weaklink.study.running import hooks

IS_MODULE = not workflow.modifier.is_main_snakefile()
study = hooks.open_for_workflow(
    config, is_module=IS_MODULE, is_main_process=workflow.is_main_process
)

STAMP = study.bookkeeping_stamp()
DATASET = f"{study.results}/{{dataset}}"
LOGS = f"logs/{study.config.version}"
READING_SETTINGS = tuple(ReadingSettings.model_fields)
PRIOR = ("prior", "flat_modulus_min")
EVERY_KIND, LONG_LOAD = tuple(DatasetKind), (DatasetKind.CRACK_GROWTH,)
FIRST_OF_POOLS = sorted(set(study.first_of_pool.values()))
MESHES = {
    name: list(risk_map_names(dataset.model_dump()["components"]).values())
    for name, dataset in study.config.datasets.items()
}


def any_of(names):
    """A wildcard's pattern; with no names, nothing matches it."""
    return "|".join(map(re.escape, names)) or "(?!)"


resource_scopes:
    pymc="local",


wildcard_constraints:
    dataset=any_of(study.datasets),
    comparison=any_of(study.comparisons),
    model=r"\w+",
    estimator=r"\w+",


def group_of_the_design(wildcards):
    """For a rule that a study's older copy of the Slurm profile does not name.

    Snakemake refuses a job outside a group that both needs the group and is needed by it.
    """
    return rules.compute_allowable.rule.expand_group(wildcards)


def analysis_results(wildcards):
    """A dataset's files, but for its findings, which are drawn from these."""
    return [
        str(path.apply_wildcards({"dataset": wildcards.dataset}))
        for each in workflow.rules
        if each.wildcard_names == {"dataset"}
        and wildcards.dataset in getattr(each.params.get("job"), "datasets", ())
        for path in each.output
    ] + risk_maps(wildcards)


def risk_maps(wildcards):
    files = rules.write_risk_map.output
    return expand(files, dataset=wildcards.dataset, part=MESHES[wildcards.dataset])


def of_the_pool(file):
    """This file of each dataset that a job's own pools with."""
    return lambda wildcards: expand(file, dataset=study.pool_of(wildcards.dataset))


def of_the_members(files, kinds=EVERY_KIND):
    """These files of each dataset that a job compares."""

    def chosen(wildcards):
        names = study.comparisons[wildcards.comparison]
        return expand(files, dataset=[name for name in names if study.kinds[name] in kinds])

    return chosen


def with_its_pool(wildcards):
    names = [wildcards.dataset, *study.pool_of(wildcards.dataset)]
    return expand(rules.read_specimens.output, dataset=names)


def evidence_of(**files):
    """These files of a job's dataset, unless it is a datasheet, which has no evidence."""

    def chosen(wildcards):
        if study.kinds[wildcards.dataset] == DatasetKind.DATASHEET:
            return {}
        named = {name: file.format(dataset=wildcards.dataset) for name, file in files.items()}
        pooled = {f"pooled_{name}": of_the_pool(files[name]) for name in ("fit", "batch_tests")}
        if first := study.first_of_pool.get(wildcards.dataset):
            named["shared"] = rules.sample_pool.output.shared.format(dataset=first)
        return named | {name: each(wildcards) for name, each in pooled.items()}

    return unpack(chosen)


def exponent_source(wildcards):
    """The files of the dataset that `crack_growth_from` names."""
    if not (name := study.config.datasets[wildcards.dataset].crack_growth_from):
        return {}
    fit = rules.fit_crack_growth.output
    return {
        "growth": expand([fit.record, fit.weighted], dataset=name),
        "verdict": rules.predict_lifetime.output.verdict.format(dataset=name),
    }


def fit_tables(wildcards):
    return [
        rules.fit_model.output.table.format(dataset=wildcards.dataset, model=model, estimator=name)
        for model, name in study.fits
        if study.kinds[wildcards.dataset] in BRIEF_LOAD
    ]


def all_results(wildcards):
    files = list(rules.summarise_study.output)
    files += expand(rules.compare_materials.output, comparison=study.comparisons)
    if study.config.validation:
        files.append(rules.validate_study.output.table)
    for name in study.datasets:
        dataset = SimpleNamespace(dataset=name)
        files += analysis_results(dataset) + fit_tables(dataset)
        files += expand(rules.list_findings.output, dataset=name)
    return files
