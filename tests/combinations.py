"""Simulated datasets in which several features meet, for the awkward study."""

import numpy as np
import pandas as pd


def ideal(modulus, scale, n):
    """Strengths at evenly spaced probabilities."""
    return scale * (-np.log1p(-(np.arange(n) + 0.5) / n)) ** (1 / modulus)


def fibre(length, diameter=None):
    shape = {"geometry": "fibre", "length": f"{length} mm"}
    return shape | ({"diameter": f"{diameter} mm"} if diameter else {})


def _batches(**strengths):
    return pd.concat(pd.DataFrame({"strength_mpa": x, "group": k}) for k, x in strengths.items())


def _plain(modulus, scale, n):
    return pd.DataFrame({"strength_mpa": ideal(modulus, scale, n)})


def write_combinations(folder):
    """Returns their entries for the config."""
    sized_batches = pd.concat(
        [
            *(
                _batches(A=ideal(12, 1000 * (10 / mm) ** (1 / 12), 20)).assign(length_mm=mm)
                for mm in (10, 100, 1000)
            ),
            _batches(B=ideal(6, 1130, 25)).assign(length_mm=10),
        ]
    )
    diameters = pd.concat(
        _plain(8, 500 * mm ** (-1.5 / 8), 25).assign(diameter_mm=mm) for mm in (1, 2)
    )
    cases = {
        "pools_batches": (
            _plain(10, 500, 12),
            {"specimen": fibre(20), "components": {"long": fibre(200)}},
            "weak_batch",
        ),
        "weak_batch": (
            _batches(A=ideal(12, 405, 80), B=ideal(6, 360, 12)),
            {"specimen": fibre(200)},
            None,
        ),
        "pools_two_kinds": (_plain(12, 500, 10), {"specimen": fibre(500)}, "two_kinds"),
        "pools_same_size": (_plain(12, 620, 40), {"specimen": fibre(10)}, "weak"),
        "pools_other_flaws": (
            _plain(8, 500, 8).assign(origin="surface"),
            {"specimen": fibre(50, 1)},
            "volume_flaws",
        ),
        "volume_flaws": (_plain(8, 450, 9), {"specimen": fibre(50, 2), "flaws": "volume"}, None),
        "prior_against_a_batch": (
            _batches(A=ideal(18, 500, 60), B=ideal(6, 480, 10)),
            {"prior": {"modulus_mean": 15, "modulus_sd": 1}},
            None,
        ),
        "sized_batches": (sized_batches, {"specimen": fibre(1000)}, None),
        "diameters": (diameters, {"specimen": fibre(50, 10)}, None),
        "batches_no_size_effect": (
            _batches(A=ideal(12, 500, 40), B=ideal(12, 440, 12)),
            {"specimen": fibre(1000), "components": {"short": fibre(10)}},
            "strong",
        ),
    }
    entries = {}
    for name, (table, settings, other) in cases.items():
        file = f"data/simulated_{name}.csv"
        table.to_csv(folder / file, index=False)
        pool = {"pool_with": [f"simulated_{other}"]} if other else {}
        entries[f"simulated_{name}"] = {"file": file, **settings, **pool}
    return entries
