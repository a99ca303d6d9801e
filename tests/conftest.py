import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from combinations import fibre, ideal, write_combinations
from helpers import DESIGN, HARD, RAW, SMALL, built_once, weaklink_command, write_config
from loaded_parts import write_loaded_parts
from weaklink._memory import collect_seldom

UNSAFE_TEXT = '<script>alert("x")</script> $x^{ & {braces} =1+1'


def pytest_configure():
    collect_seldom()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that needs one of the two large studies is slow."""
    for item in items:
        named = getattr(item, "callspec", None) and item.callspec.params.get("study")
        studies = {"example", "awkward"} & {*item.fixturenames, named}
        for marker in ["slow"] * bool(studies) + ["awkward"] * ("awkward" in studies):
            item.add_marker(marker)


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """Only its designs, which need no PyMC."""
    targets = (f"results/v1/{name}/design.json" for name in SMALL)
    return built_once(tmp_path_factory, "small", write_small, *targets)


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    return built_once(tmp_path_factory, "example", write_example)


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    return built_once(tmp_path_factory, "awkward", write_awkward)


def write_small(folder):
    """One simulated dataset of each kind that `weaklink fit` takes."""
    raw = folder / "data/raw"
    raw.mkdir(parents=True)
    shutil.copy(DESIGN / "weak_batch.csv", raw / "batched.csv")
    steps = pd.read_csv(DESIGN / "sinking_tail.csv")
    for name, strengths in {
        "clean": steps["step_100"],
        "censored": [">100" if x > 100 else x for x in steps["step_100"]],
        "two_populations": steps["step_85"],
    }.items():
        pd.DataFrame({"strength_mpa": strengths}).to_csv(raw / f"{name}.csv", index=False)
    datasets = {
        p.stem: {"file": f"data/raw/{p.name}", "simulated": True} for p in sorted(raw.iterdir())
    }
    for name in ("clean", "two_populations"):
        datasets[name] |= {"specimen": fibre(1000), "components": {"long": fibre(1_000_000)}}
    write_config(folder, {"datasets": datasets})


def write_example(folder):
    """The bundled study. If WEAKLINK_REUSE_STUDY names a built one, the run finds nothing to do."""
    assert weaklink_command("init", folder, "--example").returncode == 0
    if built := os.environ.get("WEAKLINK_REUSE_STUDY"):
        in_use = shutil.ignore_patterns("meshes")  # other tests add to that cache, and clear it
        for name in ("results/v1", "reports/v1", ".snakemake"):
            shutil.copytree(Path(built, name), folder / name, ignore=in_use)


@pytest.fixture
def example_copy(example, tmp_path):
    return shutil.copytree(example, tmp_path / "copy")


@pytest.fixture(scope="session")
def unsafe_text():
    return UNSAFE_TEXT


def write_awkward(folder):
    """Data and settings at the edges."""
    shutil.copytree(HARD, folder / "data")
    shutil.copy(RAW / "zns_disks.csv", folder / "data/zns {a} $b.csv")
    shutil.copy(RAW / "silica_fibres_short.csv", folder / "data")
    (folder / "data/unbroken.csv").write_text("strength_mpa\n>10\n>12\n")
    (folder / "data/two.csv").write_text("strength,<b>note</b>\n3,a\n\n4,b\n")
    rng = np.random.default_rng(1)
    batches = {UNSAFE_TEXT: 100, "=B": 100, "007": 60}
    rows = [
        (name, round(x, 1)) for name, scale in batches.items() for x in scale * rng.weibull(9, 15)
    ]
    pd.DataFrame(rows, columns=["group", "strength_mpa"]).to_csv(
        folder / "data/simulated_batches.csv", index=False
    )
    flaws = np.stack([700 * rng.weibull(14, 80), 900 * rng.weibull(4, 80)])
    origin = np.where(
        np.arange(80) % 5 == 0, "?", np.array(["Surface", UNSAFE_TEXT])[flaws.argmin(axis=0)]
    )
    width = (4 + 0.02 * rng.standard_normal(80)).round(2)
    loads = {
        "Load (kN)": (flaws.min(axis=0) * width * 9 / 30_000).round(4),
        "width_mm": width,
        "origin": origin,
    }
    pd.DataFrame(loads).to_csv(folder / "data/simulated_origins.csv", index=False)
    (folder / "data/field.csv").write_text(
        "stress_1,stress_2,area_cm2,volume_mm3\n10,10,5,100\n5,-9,20,900\n"
    )
    fibres = {
        "specimen": {"geometry": "fibre", "length": "1 m"},
        "components": {"long": {"geometry": "fibre", "length": "5 m"}},
    }

    made_up = {
        "two_kinds": (np.r_[ideal(15, 300, 25), ideal(20, 600, 35)], "1 m"),
        "two_kinds_short": (np.r_[ideal(15, 300, 25), ideal(20, 600, 35)], "1 mm"),
        "weak": (ideal(10, 400, 10), "10 mm"),
        "strong": (ideal(10, 520, 100), "10 mm"),
        "strong_long": (ideal(10, 405, 100), "100 mm"),
    }
    for name, (x, _) in made_up.items():
        pd.DataFrame({"strength_mpa": x.round(2)}).to_csv(
            folder / f"data/simulated_{name}.csv", index=False
        )
    rates = pd.read_csv(RAW / "simulated_rates_no_plateau.csv")
    rate = rates.columns[0]
    for name, table in {
        "one_rate": rates.assign(**{rate: 2}),
        "falling": rates.assign(**{rate: 1 / rates[rate]}),
        "no_time_unit": rates.rename(columns={rate: "stress_rate"}),
        "two_rates": rates[rates[rate].isin([0.01, 100])],
    }.items():
        table.to_csv(folder / f"data/simulated_{name}.csv", index=False)
    zns = {"file": "data/zns {a} $b.csv"}
    datasets = {
        path.stem: {"file": f"data/{path.name}"}
        for path in sorted((folder / "data").glob("*_*.csv"))
    }
    datasets |= {
        "unbroken": {"file": "data/unbroken.csv", "toughness": "BK7", **fibres},
        "two": {"file": "data/two.csv", "unit": "none", **fibres},
        "unsafe": zns | {"title": UNSAFE_TEXT, "source": UNSAFE_TEXT, "simulated": True},
        "flat_ksi": zns | {"prior": "flat", "output_unit": "ksi"},
        "conflict": zns | {"prior": {"modulus_mean": 20, "modulus_sd": 1}},
        "simulated_batches": {"file": "data/simulated_batches.csv", "simulated": True},
        "mostly_censored": {
            "file": "data/mostly_censored.csv",
            "failure_probabilities": [0.5, 1e-6],
        },
        "simulated_origins": {
            "file": "data/simulated_origins.csv",
            "simulated": True,
            "specimen": {
                "geometry": "four_point",
                "span": "40 mm",
                "inner_span": "20 mm",
                "depth": "3 mm",
            },
            "origins": {UNSAFE_TEXT: "volume"},
            "components": {UNSAFE_TEXT: {"geometry": "table", "file": "data/field.csv"}},
            "toughness": "4 MPa m^0.5",
        },
        "proofed": zns
        | {"proof_stress": "0.06 GPa", "prior": {"modulus_mean": 5, "modulus_sd": 1}},
        "fixed": zns | {"fixed_modulus": 4},
        "short_chains": zns | {"sampler": {"draws": 20, "tune": 20}},
        "rescued": {
            "file": "data/only_failure_is_largest.csv",
            "prior": {"modulus_mean": 5, "modulus_sd": 1},
        },
    }
    for name, (_, length) in made_up.items():
        datasets[f"simulated_{name}"] |= {
            "simulated": True,
            "specimen": {"geometry": "fibre", "length": length},
        }
    datasets["simulated_two_rates"] |= {
        "service_loads": {UNSAFE_TEXT: {"shape": "square", "stress_ratio": 0}},
        "service_lives": ["2 h"],
        "specimen": {"geometry": "fibre", "length": "50 mm", "diameter": "1 mm"},
        "components": {"sheet": {"geometry": "uniform", "area": "10 cm2"}},
        "output_unit": "ksi",
    }
    datasets["fixed"]["service_lives"] = ["1 year"]
    datasets |= write_combinations(folder) | write_loaded_parts(folder)
    for name in (name for name in datasets if name.startswith("simulated")):
        datasets[name]["simulated"] = True
    datasets["simulated_weak"]["pool_with"] = ["simulated_strong", "simulated_strong_long"]
    datasets["simulated_two_kinds"] |= {
        "pool_with": ["simulated_two_kinds_short"],
        "components": {"short": {"geometry": "fibre", "length": "1 mm"}},
    }
    write_config(
        folder, {"title": UNSAFE_TEXT, "defaults": {"replicates": 399}, "datasets": datasets}
    )
