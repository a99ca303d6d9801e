"""The validation report. A miss here is a published value that the pipeline no longer gives."""

from decimal import Decimal

import pandas as pd

from helpers import ROOT, page_text, read_config, run_study, write_config

EXPECTED = "config/published_values.csv"


def test_no_published_value_is_missed(example):
    table = pd.read_csv(example / "results/v1/validation.csv")
    compared = table.dropna(subset="expected")
    assert compared.query("result != 'agrees'").to_dict("records") == []
    assert len(table) == len(pd.read_csv(ROOT / EXPECTED))
    assert f"{len(compared)} of {len(compared)} values agree" in page_text(example, "validation")


def test_every_difference_from_a_paper_has_its_reason():
    rows = pd.read_csv(ROOT / EXPECTED, dtype=str, keep_default_na=False)
    for row in rows.query("paper != '' and reason == ''").itertuples():
        paper = Decimal(row.paper)
        assert abs(Decimal(row.expected) - paper) <= Decimal("0.5").scaleb(
            paper.as_tuple().exponent
        )


def test_a_miss_is_shown_and_a_removed_dataset_is_not_run(example_copy):
    path, config = example_copy / EXPECTED, read_config(example_copy)
    path.write_text(path.read_text(encoding="utf-8").replace(",1.37867,", ",1.37869,"), "utf-8")
    del config["datasets"]["simulated_sic"]
    write_config(example_copy, config)
    output = run_study(example_copy).stdout
    results = pd.read_csv(example_copy / "results/v1/validation.csv")["result"].value_counts()
    assert (results["MISS"], results["not run"]) == (1, 1)
    assert f"{results['agrees']} of {results['agrees'] + 1} values agree" in output
    assert "MISS" in page_text(example_copy, "validation")
