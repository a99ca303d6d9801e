"""The sets of real specimens, and the prior of the scatter between batches that they give."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from weaklink import InputError
from weaklink.stats.batch_population import VAGUE_SCATTER, ScatterPrior, fit_batch_population
from weaklink.stats.sample import as_strengths
from weaklink.study.asking import take


@dataclass(frozen=True, eq=False)
class RealSet:
    """Every specimen broke. With `lengths`, the two batches are fibres of those lengths."""

    name: str
    strength: np.ndarray
    batch: np.ndarray
    lengths: Mapping[str, str] = field(default_factory=dict)
    gives_prior: bool = False

    @functools.cached_property
    def scatter(self) -> tuple[float, float]:
        """These are the posterior means of t and ω, under a vague prior."""
        fit = fit_batch_population(as_strengths(self.strength), self.batch, scatter=VAGUE_SCATTER)
        return fit.mean_scale_scatter, float(fit.weight @ fit.modulus_scatter)


def public_sets(folder: Path) -> list[RealSet]:
    """Their units differ, which changes no ratio."""

    def columns(file: str, strength: str, batch: str) -> tuple[np.ndarray, np.ndarray]:
        table = pd.read_csv(folder / file, dtype={batch: str})
        return table[strength].to_numpy(), table[batch].to_numpy(str)

    bars = np.loadtxt(folder / "JAHANMI2.DAT", skiprows=50)
    one_lot = np.loadtxt(folder / "BFR.DAT", skiprows=25)
    in_lots = {
        "Carbon fibres": ("carbon_fibres_14_lots.csv", "strength_MPa", "lot"),
        "Spruce": ("spruce_lamellae.csv", "strength_MPa", "series"),
        "Graphite and epoxy": ("graphite_epoxy_12_lots.csv", "strength_ksi", "lot"),
    }
    return [
        RealSet("Silicon nitride", bars[:, 4], np.char.mod("batch %d", bars[:, 13])),
        *(RealSet(name, *columns(*each), gives_prior=True) for name, each in in_lots.items()),
        RealSet("M55 carbon fibres", one_lot, np.full(one_lot.size, "")),
        RealSet(
            "Glass fibres",
            *columns("glass_fibres_2_lengths.csv", "strength_unit_not_stated", "series"),
            lengths={"15mm": "15 mm", "150mm": "150 mm"},
        ),
    ]


def read_set(file: Path) -> RealSet:
    """Read any file that `weaklink.design` reads without settings."""
    dataset = take(file, {}, None).dataset
    low, high, proof, count, _ = dataset.strengths.columns()
    if (low != high).any() or (proof > 0).any():
        raise InputError(
            f"{file}: failures cannot be counted among survivors, intervals or proof-tested "
            "specimens. Give a set in which every specimen has its strength."
        )
    rows = np.repeat(np.arange(low.size), count.astype(int))
    return RealSet(file.stem, low[rows], dataset.batch[rows])


def prior_from(sets: Sequence[RealSet]) -> ScatterPrior:
    """Take the mean of their t and the largest of their ω."""
    t, omega = zip(*(each.scatter for each in sets), strict=True)
    return ScatterPrior(scale=float(np.mean(t)), modulus=max(omega))


def prior_for(real: RealSet, sets: Sequence[RealSet]) -> ScatterPrior:
    """Return weaklink's prior, unless this set gave it. Then take one from the others that did."""
    if not real.gives_prior:
        return ScatterPrior()
    return prior_from([each for each in sets if each.gives_prior and each is not real])


def scatter_table(sets: Sequence[RealSet]) -> Iterator[str]:
    if not (sources := [each for each in sets if each.gives_prior]):
        return
    yield "| Set | Its t | Its ω | Prior from the others: t | ω |"
    yield "|---|---|---|---|---|"
    for real in sources:
        prior = prior_for(real, sets)
        cells = (f"{each:.2f}" for each in (*real.scatter, prior.scale, prior.modulus))
        yield f"| {real.name} | {' | '.join(cells)} |"
    prior = prior_from(sources)
    yield f"| Prior from all | | | {prior.scale:.2f} | {prior.modulus:.2f} |"
