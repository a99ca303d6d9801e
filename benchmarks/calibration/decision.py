"""The risk of the design stress itself: every test and choice that `weaklink.design` makes."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from weaklink import Design
from weaklink.decision.dataset import Component
from weaklink.stats.populations.solution import FAMILIES
from weaklink.study.design import decide, load
from weaklink.study.sizing import to_component

from .figures import Figure, mean
from .mixtures import TARGETS, TRUTHS, MixtureOrbit, target_name
from .parallel import each_in_parallel

_CAMPAIGNS, _SPECIMEN_COUNTS = 200, (13, 30, 100)


def designs(x: np.ndarray, targets: Sequence[tuple[float, int]], seed: int) -> list[Design]:
    """As `weaklink.design` for each probability and size ratio, with the tests made only once."""
    fibres = {str(k): {"geometry": "fibre", "length": f"{k} m"} for _, k in targets}
    settings = {"specimen": {"geometry": "fibre", "length": "1 m"}, "components": fibres}
    dataset, keys = load(x, settings, seed)
    decision, shapes = decide(dataset, keys, seed), keys[0]["components"]
    parts = {k: to_component("part", shapes[str(k)], dataset, Path()) for _, k in targets}
    return [decision.design(Component() if k == 1 else parts[k], p) for p, k in targets]


def _campaign(name: str, n: int, rng: np.random.Generator) -> list[float]:
    """Whether several populations govern, whether the design is unproven, how often the governing
    model's 95% tolerance bound holds at 10⁻⁶, and the design's risk ratios."""
    truth = TRUTHS[name]
    x = truth.strengths(rng, n)
    found, orbit = designs(x, TARGETS, int(rng.integers(2**31))), MixtureOrbit(truth, x, rng)
    ratios = [
        orbit.risk(math.log(each.stress), k) / p if each.stress > 0 else 0.0
        for each, (p, k) in zip(found, TARGETS, strict=True)
    ]
    bound = found[0]._models[0].stress_quantile(1e-6, 0.05, Component())
    covered = orbit.share_below(math.log(bound), 1e-6, 1) if bound else 1.0
    return [found[0].model in FAMILIES, found[0].unproven, covered, *ratios]


def measure(rng: np.random.Generator) -> Iterator[Figure]:
    for name in TRUTHS:
        for n in _SPECIMEN_COUNTS:
            outcomes = np.array(each_in_parallel(_campaign, (name, n), rng.spawn(_CAMPAIGNS)))
            several, unproven, ratios = outcomes[:, 0] > 0, outcomes[:, 1] > 0, outcomes[:, 3:]
            values = {
                "Several populations govern, %": 100 * several,
                "That, or the design is unproven, %": 100 * (several | unproven),
                "Several govern: tolerance bound covers, %": 100 * outcomes[several, 2],
            }
            groups = {"All": ..., "Several govern": several, "Unnoticed": ~several & ~unproven}
            for label, chosen in groups.items():
                for target, column in zip(TARGETS, ratios[chosen].T, strict=True):
                    values[f"{label}: risk ratio at {target_name(*target)}"] = column
            for row, each in values.items():
                yield Figure(f"The design, {name}", row, f"n = {n}", mean(each))
