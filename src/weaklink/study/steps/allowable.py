"""Allowable stresses of the specimen and each component, and the specimen's basis values."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from weaklink.stats.allowable import METHODS, Allowables
from weaklink.study.candidates import Candidates, Evidence
from weaklink.study.design import COLUMNS, Designer, lowest
from weaklink.study.files import read_table, write_table
from weaklink.study.inputs import Ingested, PriorSetting, priors_to_compare
from weaklink.study.predictors import Populations
from weaklink.study.targets import load_targets

_BASES = {"A": 0.01, "B": 0.10}
_BASIS_CONFIDENCE = 0.95  # part of their definition, whatever the study's confidence


def run(
    *,
    specimens: Path,
    others: list[Path],
    components: Path,
    group_tests: Path,
    members: Path,
    size_effect: Path,
    populations: Path,
    population_sizes: Path,
    allowable: Path,
    by_prior: Path,
    basis: Path,
    failure_probabilities: list[float],
    confidence: float,
    prior: PriorSetting,
    flat_modulus_min: float,
    plotting_position: str,
    regression: str,
    fixed_modulus: float | None,
    origins: dict[str, str],
    flaws: str | None,
) -> None:
    data, priors = Ingested.load(specimens), priors_to_compare(prior, flat_modulus_min)
    options = {
        "plotting_position": plotting_position,
        "regression": regression,
        "modulus": fixed_modulus,
    }
    sizes, checks, pooled = map(read_table, (size_effect, population_sizes, members))
    scaling = sizes.query("hypothesis == 'weibull'")
    differing = set(pooled.loc[pooled["doubt"] == "batches", "dataset"])
    if read_table(group_tests).query("hypothesis == 'both'")["rejected"].any():
        differing.add(data.name)
    evidence = Evidence(
        differing_batches=frozenset(differing),
        scaling_rejected=dict(zip(scaling["size_kind"], scaling["rejected"], strict=True)),
        datasets_differ=bool(sizes.query("hypothesis == 'separate'")["rejected"].any()),
        pool_is_mixed=not pooled.empty,
        populations=Populations.load(populations),
        populations_contradicted=bool(checks["contradicted"].any()),
        populations_unsafe=bool(checks["unsafe"].any()),
    )
    pool = [Ingested.load(path) for path in others]
    candidates = Candidates(data, pool, evidence, priors[0], confidence, options, origins, flaws)
    designer = Designer(candidates)
    targets = load_targets(components, data.sizing)
    rows = [
        row for target in targets for p in failure_probabilities for row in designer.rows(target, p)
    ]
    write_table(allowable, pd.DataFrame(rows, columns=COLUMNS))

    specimen = targets[0]
    single = candidates.single(specimen, specimen.kinds[0])
    rows = [
        designer.row(specimen, replace(single, prior=belief), method, p)
        for belief in priors
        for p in failure_probabilities
        for method in METHODS
    ]
    columns = [column for column in COLUMNS if column != "design"]
    write_table(by_prior, pd.DataFrame(rows, columns=columns))
    certain = [
        replace(
            candidates.single(specimen, kind),
            source=Allowables(data.specimens(kind), _BASIS_CONFIDENCE),
        )
        for kind in specimen.kinds
    ]
    rows = [
        lowest([designer.row(specimen, each, "tolerance", p) for each in certain]) | {"basis": name}
        for name, p in _BASES.items()
    ]
    write_table(
        basis, pd.DataFrame(rows, columns=["basis", *columns]).assign(confidence=_BASIS_CONFIDENCE)
    )
