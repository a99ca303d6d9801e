import json
from pathlib import Path

from weaklink.study.provenance import file_sha256


def write_version(name, *, stress=30, modulus=5, sha256="a", scipy="1.15", **settings):
    """Result files with made-up numbers: `bars` pools with `rods`, and `seal` is in fatigue."""
    folder = Path("results") / name
    tables = {
        "summary.csv": "dataset,target,service_life,load_case,failure_probability,stress,unit\n"
        f"bars,specimen,,,0.001,{stress},MPa\nrods,specimen,,,0.001,7,MPa\n"
        "seal,specimen,1 day,constant,0.001,9,MPa\nseal,specimen,1 year,constant,0.001,,MPa\n",
        "bars/fits.csv": "model,estimator,parameter,estimate,unit\nweibull,mle,modulus,5,\n",
        "seal/crack_growth.csv": f"method,parameter,estimate\nmle,modulus,{modulus}\n",
    }
    for file, text in tables.items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_text(text)
    datasets = {
        "bars": {"file": "bars.csv", "pool_with": ["rods"], "prior": "reference"} | settings,
        "rods": {"file": "rods.csv"},
        "seal": {"file": "seal.csv"},
    }
    manifest = {
        "config": {"version": name, "seed": 1, "datasets": datasets},
        "packages": {"scipy": scipy},
        "inputs": {"bars.csv": "b", "rods.csv": sha256, "seal.csv": "s"},
        "results": {file: file_sha256(folder / file) for file in tables},
    }
    (folder / "manifest.json").write_text(json.dumps(manifest))


def test_a_change_is_shown_with_its_cause(command):
    write_version("v1")
    write_version("prior", stress=27, prior="flat", title="Another")
    said = command("diff", "v1", "results/prior").said
    assert "bars Cause: prior: reference → flat Design stresses" in said
    assert "specimen, 0.001 30.00 MPa → 27.00 MPa -10%" in said and said.endswith("rods, seal")
    write_version("data", stress="", sha256="z")
    said = command("diff", "v1", "data").said
    assert "Cause: in the pooled rods, the contents of rods.csv changed" in said
    assert "→ no estimate" in said
    write_version("package", modulus=6, scipy="1.16")
    said = command("diff", "v1", "package").said
    assert "scipy: 1.15 → 1.16" in said and "Fits mle, modulus 5.000 → 6.000 +20%" in said
    write_version("code", modulus=6)
    assert "no input, setting or package version differs" in command("diff", "v1", "code").said


def test_a_missing_or_edited_version_is_refused(command):
    write_version("v1")
    assert "Name one of v1" in command("diff", "v1", "v2", status=2).said
    assert "no readable manifest" in command("diff", "v1", "results", status=2).said
    Path("results/v1/summary.csv").write_text("dataset\n")
    assert "not the file that the manifest records" in command("diff", "v1", "v1", status=2).said
