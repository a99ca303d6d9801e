"""What weaklink takes from Snakemake beyond its documentation. A new Snakemake may fail here."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from weaklink.study.running.snakemake_internals import RECORDS, config_arguments

SNAKEFILE = """
import json
from weaklink.study.running import snakemake_internals as internals

def tell(**facts):
    with open("facts", "a") as file:
        print(json.dumps(facts, default=str), file=file)

tell(module=internals.is_module(workflow), main=internals.is_main_process(workflow))

rule second:
    input: "first"
    output: "second"
    run: open(output[0], "w").close()

rule first:
    output: "first"
    params: job="described"
    shell: "echo > {output}"

onstart:
    tell(touch=internals.only_touches(workflow), jobs=sorted(internals.planned_jobs(workflow)))
"""
IMPORTER = """
module inner:
    snakefile: "Snakefile"

use rule * from inner
"""


def facts_of(folder, *arguments):
    (folder / "Snakefile").write_text(SNAKEFILE)
    (folder / "facts").write_text("")
    command = [sys.executable, "-m", "snakemake", "--cores", "1", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in (folder / "facts").read_text().splitlines()]


@pytest.mark.slow
def test_the_planned_jobs_the_role_of_a_process_and_the_place_of_the_records(tmp_path):
    (tmp_path / "first").touch()
    assert facts_of(tmp_path) == [
        {"module": False, "main": True},
        {"touch": False, "jobs": [[["first"], "described", False], [["second"], None, True]]},
        {"module": False, "main": False},
    ]
    assert any((tmp_path / RECORDS).iterdir())
    assert facts_of(tmp_path, "--touch", "--forceall")[1]["touch"]


@pytest.mark.slow
def test_a_module_knows_that_it_is_one_and_its_handler_stays_unused(tmp_path):
    (tmp_path / "importer").write_text(IMPORTER)
    facts = facts_of(tmp_path, "first", "--snakefile", "importer")
    assert facts == [{"module": True, "main": True}] and (tmp_path / "first").exists()


@pytest.mark.parametrize(
    "flags",
    [["--config", "seed=7"], ["--config=seed=7"], ["-C", "seed=7"], ["-nCseed=7"]],
)
def test_every_spelling_of_config_is_understood(flags):
    assert config_arguments([*flags, "--configfile", "a.yaml"]) == ([Path("a.yaml")], {"seed": 7})
