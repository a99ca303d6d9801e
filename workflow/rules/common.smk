import os
import re
from types import SimpleNamespace

# Before NumPy loads: threaded sums would make the last digit depend on the number of cores.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

from weaklink._dataset_kind import DatasetKind
from weaklink.study.config.reading import ReadingSettings
from weaklink.study.running import hooks
from weaklink.study.running.run_step import run_step

IS_MODULE = not workflow.modifier.is_main_snakefile()
study = hooks.open_for_workflow(
    config, is_module=IS_MODULE, is_main_process=workflow.is_main_process
)

STAMP = study.bookkeeping_stamp()
DATASET = f"{study.results}/{{dataset}}"
READING_SETTINGS = tuple(ReadingSettings.model_fields)
POSTERIOR_SETTINGS = ("failure_probabilities", "confidence", "prior", "flat_modulus_min")


def any_of(names):
    """A wildcard's pattern; with no names, nothing matches it."""
    return "|".join(map(re.escape, names)) or "(?!)"


resource_scopes:
    pymc="local",


wildcard_constraints:
    dataset=any_of(study.datasets),
    model=r"\w+",
    estimator=r"\w+",


def analysis_results(wildcards):
    """A dataset's files, but for its findings, which are drawn from these."""
    every = [rules.read_specimens, rules.size_components, rules.describe_dataset]
    crack_growth = [
        rules.fit_crack_growth,
        rules.check_crack_growth,
        rules.sample_crack_growth,
        rules.predict_lifetime,
    ]
    strength = [
        rules.gather_fits,
        rules.compare_models,
        rules.check_evidence,
        rules.compare_groups,
        rules.compute_model_curves,
        rules.sample_posterior,
        rules.summarise_posterior,
        rules.plan_tests,
        rules.test_size_effect,
        rules.fit_populations,
        rules.separate_sets,
        rules.sample_populations,
        rules.test_population_sizes,
        rules.check_pool,
        rules.predict_strength,
        rules.scale_to_unit_size,
        rules.size_flaws,
        rules.compute_allowable,
        rules.compute_curves,
    ]
    own = {
        DatasetKind.STRENGTH: strength,
        DatasetKind.ONE_RATE: [*strength, rules.fit_crack_growth],
        DatasetKind.CRACK_GROWTH: crack_growth,
    }
    sources = every + own[study.kinds[wildcards.dataset]]
    return [path.format(dataset=wildcards.dataset) for each in sources for path in each.output]


def of_the_pool(file):
    """This file of each dataset that a job's own pools with."""
    return lambda wildcards: expand(
        file, dataset=study.config.datasets[wildcards.dataset].pool_with
    )


def pooled_specimens(wildcards):
    return of_the_pool(rules.read_specimens.output.specimens)(wildcards)


def fit_tables(wildcards):
    return [
        rules.fit_model.output.table.format(dataset=wildcards.dataset, model=model, estimator=name)
        for model, name in study.fits
        if study.kinds[wildcards.dataset] != DatasetKind.CRACK_GROWTH
    ]


def all_results(wildcards):
    files = list(rules.summarise_study.output)
    if study.config.validation:
        files.append(rules.validate_study.output.table)
    for name in study.datasets:
        dataset = SimpleNamespace(dataset=name)
        files += analysis_results(dataset) + fit_tables(dataset)
        files += expand(rules.list_findings.output, dataset=name)
    return files
