import pytest

from weaklink import InputError
from weaklink.study.config.load import load_config

CONFIG = """\
title: Prüfung
version: 1.10
datasets:
  bars:
    file: bars.csv
    failure_probabilities: [1e-6]
    decimal: ","
    batch_columns: all
    where: {Bat: 1, Lab: [2, 3]}
    exclude: [{line: 7, reason: chipped}]
"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "config").mkdir(exist_ok=True)
        (tmp_path / "bars.csv").touch()
        (tmp_path / "config/config.yaml").write_bytes(text.encode(encoding))
        return load_config(tmp_path)

    return load


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_config_saved_by_a_windows_editor(load, encoding):
    config = load(CONFIG.replace("\n", "\r\n"), encoding)
    bars = config.datasets["bars"]
    assert (config.title, config.version, bars.failure_probabilities) == ("Prüfung", "1.10", [1e-6])
    assert (bars.decimal, bars.batch_columns) == ("comma", ["all"])
    assert bars.where == {"Bat": ["1"], "Lab": ["2", "3"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CONFIG.replace(", reason: chipped", ""), "line 10.*reason: this key is required"),
        (CONFIG.replace("line: 7, ", ""), "either the specimen's `line` or its `id`"),
        (CONFIG + "    encoding: klingon\n", "line 11.*not an encoding"),
        (CONFIG + "\tunit: MPa\n", "line 11.*Indent with spaces"),
        (CONFIG + "#" * 2_000_000, "larger than 1,000,000 bytes"),
        ("title: " + "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_bad_config_is_refused(load, text, message):
    with pytest.raises(InputError, match=f"config.yaml.*{message}"):
        load(text)
