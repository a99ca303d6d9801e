import pandas as pd
import pytest

from weaklink.study.files import replacing
from weaklink.study.tables import read_table, table_as_text


def test_text_that_looks_like_a_formula_is_stored_as_text_and_read_back(tmp_path):
    notes = ["=1+1", "-x", "@a", "'quoted", "NA", "007", ""]
    table = pd.DataFrame({"note": notes, "value": -1.5})
    (tmp_path / "t.csv").write_text(table_as_text(table), newline="")
    assert (tmp_path / "t.csv").read_text().splitlines()[1] == "'=1+1,-1.5"
    assert read_table(tmp_path / "t.csv").to_dict() == table.to_dict()


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("old")
    with pytest.raises(OSError, match="full"), replacing(path) as partial:
        partial.write_text("half")
        raise OSError("disk full")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("t.csv", "old")]
