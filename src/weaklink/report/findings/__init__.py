"""Warnings and notes, in plain words, drawn from a dataset's result tables."""

from weaklink.report.findings import data, design, models, populations, sampler, size
from weaklink.report.findings.finding import Finding
from weaklink.report.results import DatasetResults

# In the order in which a reader should meet them.
_SOURCES = (
    data.reading,
    design.missing_answer,
    design.no_service_life,
    sampler.failed_checks,
    models.batches,
    populations.supported,
    models.poor_fit,
    size.scaling,
    size.several_sizes,
    size.mixed_pool,
    size.pooled_design,
    size.untested_size,
    models.estimators_disagree,
    design.prior_conflict,
    design.fixed_modulus,
    data.sample_size,
    data.coarse_values,
    data.proof_test,
    design.extrapolation,
    size.components,
    size.kinds_of_flaw,
    populations.tail,
    design.above_the_tests,
    design.prior_effect,
    models.best_model,
    sampler.cut_down,
)


def find_all(results: DatasetResults) -> list[Finding]:
    return [finding for source in _SOURCES for finding in source(results)]
