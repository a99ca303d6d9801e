"""No small change of the input moves a stress far, whichever features meet. Data are simulated."""

import zlib

import numpy as np
import pandas as pd
import pytest

import weaklink
from combinations import fibre
from helpers import DESIGN

LIFE = {
    "service_life": "10 years",
    "test_stress_rate": "20 MPa/s",
    "crack_growth_prior": {"n_mean": 25, "n_sd": 3},
}
COMBINED = [
    "batches",
    "origins",
    "batches survivors sizes",
    *(
        pytest.param(each, marks=pytest.mark.slow)
        for each in (
            "rare_flaw",
            "sizes",
            "pool",
            "batches origins survivors",
            "batches rare_flaw life",
            "batches pool",
            "pool origins",
            "sizes rare_flaw survivors",
            "batches sizes origins pool",
        )
    ),
]


def campaign(features, rng):
    """Forty specimens, and twenty more in a pool. Each feature is about as plain as it is not."""
    rows = np.arange(60 if "pool" in features else 40)
    table = pd.DataFrame({"dataset": np.where(rows < 40, "own", "other"), "length_mm": 10.0})
    if "sizes" in features:
        table["length_mm"] *= np.where(rows % 2, 5, 1)
    table.loc[rows >= 40, "length_mm"] *= 4
    size, modulus = table["length_mm"].to_numpy() / 10, 12
    strength = 400 * size ** (-0.7 / modulus) * rng.weibull(modulus, rows.size)
    if "origins" in features:
        other = 470 * size ** (-1 / 7) * rng.weibull(7, rows.size)
        table["origin"] = np.where(other < strength, "pore", "scratch")
        strength = np.minimum(strength, other)
    if "rare_flaw" in features:
        strength[:3] = 300 * rng.weibull(6, 3)
    if "batches" in features:
        batch = np.repeat(np.arange(7), [2, 5, 9, 11, 13, 8, 12])[rows]
        table["group"] = np.array(list("ABCDEFG"))[batch]
        strength *= np.exp(0.05 * rng.standard_normal(7))[batch]
    stop = np.quantile(strength, 0.8) if "survivors" in features else np.inf
    table = table.assign(strength_mpa=np.minimum(strength, stop), censored=strength > stop)
    if "origins" in features:
        table.loc[table["censored"], "origin"] = ""
    return table


def stresses(table, features, folder, seed=1):
    """Return the design stress and the guarded one, for a part ten times the specimen."""
    entries = {}
    for name, rows in table.groupby("dataset"):
        rows.drop(columns="dataset").to_csv(path := folder / f"{name}.csv", index=False)
        length = rows["length_mm"].min()
        entries[name] = {"file": str(path), "specimen": fibre(length), "replicates": 199}
    keys = entries.pop("own") | (LIFE if "life" in features else {})
    part = fibre(100) if "sizes" in features or "pool" in features else None
    answer = weaklink.design(keys.pop("file"), 1e-6, part, seed=seed, pool_with=entries, **keys)
    return np.array([answer.stress, answer.guarded_stress])


def renamed(table):
    names = dict(zip("ABCDEFG", "zyxwvut", strict=True)) | {"pore": "void"}
    return table.replace(names)[::-1]


def with_an_idle_survivor(table):
    idle = table.iloc[[10]].assign(strength_mpa=table["strength_mpa"].min() / 2, censored=True)
    return pd.concat([table, idle.assign(origin="") if "origin" in table else idle])


def sunk(table, rows):
    return table.assign(strength_mpa=table["strength_mpa"] * np.where(rows, 0.98, 1))


def changes(features, rng, folder):
    """Return how many times each change moves either stress, up or down."""
    table = campaign(features, rng)
    strength, before = table["strength_mpa"], stresses(table, features, folder)
    changed = {
        "seed": table,
        "labels": renamed(table),
        "survivor": with_an_idle_survivor(table),
        "weakest": sunk(table, strength <= strength.nsmallest(3).max()),
    }
    if "batches" in features:
        changed["batch"] = sunk(
            table, table["group"] == strength.groupby(table["group"]).mean().idxmin()
        )
    found = {}
    for name, each in changed.items():
        after = stresses(each, features, folder, seed=2 if name == "seed" else 1)
        found[name] = np.maximum(after / before, before / after).max()
    return found


@pytest.mark.parametrize("features", COMBINED)
def test_no_small_change_moves_a_stress_far(features, tmp_path):
    moved = changes(features, np.random.default_rng(zlib.crc32(features.encode())), tmp_path)
    assert max(moved["seed"], moved["labels"], moved["survivor"]) < 1.15
    assert moved.get("batch", 1) < 1.25 and moved["weakest"] < 1.6


def test_origins_on_the_edge_of_their_test_give_one_stress():
    found = [
        weaklink.design(DESIGN / f"{name}.csv", seed=seed, replicates=199).stress
        for name, seed in (("origins", 1), ("origins", 2), ("origins_and_a_survivor", 1))
    ]
    assert max(found) < 1.15 * min(found)


def test_an_origin_of_one_specimen_leaves_the_others_in_use():
    flaws = np.array([[400], [520]]) * np.random.default_rng(0).weibull([[20], [4]], (2, 60))
    x, origin = flaws.min(axis=0), np.array(["scratch", "pore"])[flaws.argmin(axis=0)]
    usual, strong, weak = (
        weaklink.design(weaklink.Sample(x, origin=np.where(x == lone, "chip", origin)))
        for lone in (0, x.max(), x.min())
    )
    assert usual.model == strong.model == weak.model == "weibull_competing"
    assert [strong.stress, weak.stress] == pytest.approx([usual.stress] * 2, rel=0.15)
    assert (usual.unproven, strong.unproven, weak.unproven) == (False, False, True)
    assert "origins_unused" in {doubt.code for doubt in strong.doubts}


@pytest.mark.slow
def test_a_batch_can_sink_from_like_the_others_to_a_rogue_without_a_step(tmp_path):
    table, found = campaign("batches", np.random.default_rng(0)), []
    for _ in range(20):
        found.append(stresses(table, "batches", tmp_path))
        table = sunk(table, table["group"] == "C")
    steps = np.array(found[1:]) / found[:-1]
    assert steps.min() > 0.75 and steps.max() < 1.25 and found[-1][0] < 0.8 * found[0][0]
