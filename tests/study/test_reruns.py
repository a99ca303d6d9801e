"""What runs again after a change, and what does not."""

import os
import shutil
import subprocess
import sys

import pytest

from helpers import ROOT, pending_jobs, read_config, run_study, weaklink_command, write_config
from weaklink.study.plan import PRESENTING, Study

SUMMARY = {
    (rule, None)
    for rule in "summarise_study write_manifest render_index write_workbook all".split()
}


def stamps(folder):
    files = [path for name in ("results/v1", "reports/v1") for path in (folder / name).rglob("*.*")]
    return {path: path.stat().st_mtime_ns for path in files}


def rules_for(jobs, dataset):
    assert {name for _, name in jobs} == {dataset, None}
    return {rule for rule, name in jobs if name}


def test_a_second_run_does_nothing_but_print_the_answer(example_copy):
    before = stamps(example_copy)
    (example_copy / "data/raw/zns_disks.csv").touch()
    output = run_study(example_copy).stdout
    assert stamps(example_copy) == before
    assert "1.38 MPa" in output and "Warning" in output and output.rstrip().endswith("index.html")


@pytest.mark.parametrize("lost", ["zns_disks.html", "index.ipynb", "tables.xlsx"])
def test_a_study_that_has_lost_a_report_is_not_finished(example_copy, lost):
    assert Study(example_copy).is_finished()
    (example_copy / "reports/v1" / lost).unlink()
    assert not Study(example_copy).is_finished()


def test_a_graph_of_the_rules_is_not_followed_by_the_answer(example_copy):
    assert run_study(example_copy, "--", "--rulegraph").stdout.rstrip().endswith("}")


def test_a_new_dataset_runs_only_its_own_jobs_and_the_summary(example_copy):
    config = read_config(example_copy)
    config["datasets"] = {"new": {"file": "data/raw/zns_disks.csv"}} | config["datasets"]
    write_config(example_copy, config)
    jobs = pending_jobs(example_copy)
    assert {"read_specimens", "sample_posterior", "render_report"} <= rules_for(jobs, "new")
    assert jobs >= SUMMARY


def test_new_content_under_an_old_time_stamp_is_noticed(example_copy):
    path = example_copy / "data/raw/zns_disks.csv"
    path.write_text(path.read_text().replace("62", "61"))
    os.utime(path, (0, 0))
    rules = rules_for(pending_jobs(example_copy), "zns_disks")
    assert {"read_specimens", "fit_model", "compute_allowable", "render_report"} <= rules
    assert "Design stresses" not in run_study(example_copy, "--", "--dry-run").stdout


@pytest.mark.parametrize(
    ("setting", "rerun", "kept"),
    [
        ({"failure_probabilities": [1e-5]}, "compute_allowable", "sample_posterior"),
        ({"prior": "flat"}, "sample_posterior", "fit_model"),
        ({"plotting_position": "blom"}, "fit_model", "sample_posterior"),
        ({"title": "Disks"}, "render_report", "compute_allowable"),
    ],
)
def test_a_setting_reruns_only_what_uses_it(example_copy, setting, rerun, kept):
    config = read_config(example_copy)
    config["datasets"]["zns_disks"] |= setting
    write_config(example_copy, config)
    rules = rules_for(pending_jobs(example_copy), "zns_disks")
    assert rerun in rules and kept not in rules


def jobs_after_changing(file, study, folder):
    for name in ("src", "workflow"):
        shutil.copytree(ROOT / name, folder / name)
    with (folder / file).open("a") as source:
        source.write("\n")
    return pending_jobs(study, {"PYTHONPATH": str(folder / "src")})


@pytest.mark.parametrize(
    "file",
    [
        "src/weaklink/report/figures/weibull.py",
        "src/weaklink/report/templates/style.css",
        "workflow/notebooks/study.py",
    ],
)
def test_a_changed_presentation_reruns_the_pages_and_no_analysis(example_copy, tmp_path, file):
    jobs = jobs_after_changing(file, example_copy, tmp_path)
    assert {rule for rule, name in jobs if name == "zns_disks"} == {
        "list_findings",
        "render_report",
    }
    assert jobs >= SUMMARY


@pytest.mark.slow
def test_no_step_uses_the_presentation_unless_it_reruns_with_it():
    steps = {path.stem for path in (ROOT / "src/weaklink/study/steps").glob("[!_]*.py")}
    assert steps > {*PRESENTING}
    modules = [
        "weaklink.study.stored",
        *(f"weaklink.study.steps.{n}" for n in steps - {*PRESENTING}),
    ]
    code = f"import sys, {', '.join(modules)}; sys.exit('weaklink.report' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("file", ["reading/words.toml", "stats/posterior/hazard.py"])
def test_any_other_change_of_the_code_reruns_everything(example_copy, tmp_path, file):
    jobs = jobs_after_changing(f"src/weaklink/{file}", example_copy, tmp_path)
    assert ("read_specimens", "zns_disks") in jobs


def test_results_are_not_trusted_once_snakemakes_records_are_lost(example_copy):
    shutil.rmtree(example_copy / ".snakemake")
    assert ("compute_allowable", "zns_disks") in pending_jobs(example_copy)


def test_a_dataset_alone_on_one_core_gives_the_same_bytes_in_a_new_version(example_copy):
    before, name = stamps(example_copy), "simulated_sic"
    config = read_config(example_copy)
    write_config(example_copy, config | {"datasets": {name: config["datasets"][name]}})
    output = run_study(example_copy, "--cores", 1, "--", "--config", "version=v2").stdout
    assert os.path.normpath("reports/v2/index.html") in output and stamps(example_copy) == before
    first, second = (example_copy / "results" / version / name for version in ("v1", "v2"))
    for path in [*first.rglob("*.csv"), *first.glob("*.nc")]:
        assert path.read_bytes() == (second / path.relative_to(first)).read_bytes(), path.name


def test_bad_data_stop_the_run_before_any_result_is_lost(example_copy):
    before = stamps(example_copy)
    with (example_copy / "data/raw/zns_disks.csv").open("a") as file:
        file.write("broken\n")
    done = weaklink_command("run", example_copy)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert "zns_disks.csv, line 15: strength 'broken' is not a number" in done.stderr
    assert stamps(example_copy) == before


def test_results_of_a_partial_run_with_other_settings_are_not_shown_as_current(example_copy):
    target = "results/v1/zns_disks/allowable.csv"
    run_study(example_copy, "--", target, "--config", "defaults={output_unit: ksi}")
    assert "Design stresses" not in run_study(example_copy, "--", "--dry-run").stdout


def test_an_edited_result_never_reaches_a_report(example_copy):
    path = example_copy / "results/v1/zns_disks/allowable.csv"
    path.write_text(path.read_text().replace("1.37867", "99.0000"))
    done = weaklink_command("run", example_copy)
    assert done.returncode == 2 and "allowable.csv was changed after it was computed" in done.stderr


def test_a_component_reruns_no_fit_and_a_pooled_file_reruns_its_partner(example_copy):
    config = read_config(example_copy)
    config["datasets"]["simulated_si3n4"]["components"]["window"]["diameter"] = "90 mm"
    write_config(example_copy, config)
    rules = rules_for(pending_jobs(example_copy), "simulated_si3n4")
    assert "compute_allowable" in rules and not rules & {"fit_model", "sample_posterior"}
    with (example_copy / "data/raw/glass_cylinders_5mm.csv").open("a") as file:
        file.write("200\n")
    jobs = pending_jobs(example_copy)
    assert ("test_size_effect", "glass_cylinders_7mm") in jobs
    assert ("fit_model", "glass_cylinders_7mm") not in jobs
