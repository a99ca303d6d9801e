import json
import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement

from helpers import ROOT, read_config, run_study, weaklink_command, write_config

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
REQUIRED = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["dev"]]


def test_the_conda_environment_lists_the_same_requirements():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    conda_names = {
        "matplotlib-base": "matplotlib",
        "snakemake-minimal": "snakemake",
    }
    *conda, pip = listed
    found = {
        re.sub(r"^[\w-]+", lambda name: conda_names.get(name[0], name[0]), line) for line in conda
    }
    expected = {*REQUIRED, "pip", "python" + PROJECT["requires-python"]}
    assert found | set(pip["pip"]) == expected | {"--editable ."}


@pytest.mark.parametrize("python", ["3.11.7", "3.12.1", "3.13.0", "3.14.0"])
def test_the_lock_pins_every_requirement_and_names_no_address(python):
    text = (ROOT / "requirements.lock").read_text()
    assert "/" not in text
    versions = {"python_full_version": python}
    pins = [Requirement(line) for line in text.splitlines()]
    pinned = {p.name: str(p.specifier) for p in pins if not p.marker or p.marker.evaluate(versions)}
    for requirement in map(Requirement, REQUIRED):
        assert pinned[requirement.name].removeprefix("==") in requirement.specifier


def test_the_schema_is_current():
    stored = json.loads((ROOT / "workflow/schemas/config.schema.json").read_bytes())
    command = [sys.executable, "-X", "utf8", "-m", "weaklink.study.config.schema"]
    assert stored == json.loads(subprocess.check_output(command)), "run `make schema`"
    assert stored["$defs"]["SharedKeys"]["properties"]["unit"]["description"]


def install(source, target):
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--no-index", "--target", target, source], check=True)
    return {"PYTHONPATH": str(target)}


def test_a_wheel_on_one_core_gives_the_same_bytes_as_the_checkout_on_two(example, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    env = install(next(tmp_path.glob("*.whl")), tmp_path / "site")
    # One of the two studies must be a machine's first run, with nothing compiled yet.
    if not os.environ.get("WEAKLINK_REUSED_A_FIRST_RUN"):
        env["PYTENSOR_FLAGS"] = f"base_compiledir={tmp_path / 'cache'}"
    weaklink_command("init", tmp_path / "study", "--example", env=env)
    code = "import pathlib, weaklink.study.plan as p; print(p.Study(pathlib.Path()).fingerprint)"
    ask = {"cwd": tmp_path / "study", "env": os.environ | env, "text": True}
    fingerprint = subprocess.check_output([sys.executable, "-c", code], **ask).strip()
    # One dataset for each PyMC model.
    config, names = read_config(example), ("simulated_zno", "simulated_rates_no_plateau")
    del config["validation"]
    write_config(
        tmp_path / "study", config | {"datasets": {k: config["datasets"][k] for k in names}}
    )
    run_study(tmp_path / "study", "--cores", 1, env=env)
    log = next((tmp_path / "study/.snakemake/log").iterdir()).read_text(encoding="utf-8")
    assert os.path.normpath("site/weaklink/_bundled/workflow") in log
    ours, theirs = (
        json.loads((each / "results/v1/manifest.json").read_bytes())
        for each in (tmp_path / "study", example)
    )
    assert (fingerprint, ours["packages"]) == (theirs["fingerprint"], theirs["packages"])
    del ours["results"]["summary.csv"]
    assert ours["results"] == {
        k: v for k, v in theirs["results"].items() if k.split("/")[0] in names
    }


@pytest.mark.slow
def test_an_install_from_git_holds_the_workflow_and_the_example(tmp_path):
    if not ((ROOT / ".git").exists() and shutil.which("git")):
        pytest.skip("it needs git and a checkout")
    env = install(f"git+{ROOT.as_uri()}", tmp_path / "site")
    weaklink_command("init", tmp_path / "study", "--example", env=env)
    done = run_study(tmp_path / "study", "--", "--dry-run", env=env)
    assert (
        os.path.normpath("site/weaklink/_bundled/workflow") in done.stderr
        and "render_index" in done.stdout
    )
