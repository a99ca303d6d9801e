import re
import runpy

import weaklink
from helpers import ROOT
from weaklink.study.config.keys import Config

MAY_IMPORT = {
    "stats": set(),
    "mechanics": {"stats"},
    "decision": {"mechanics", "stats"},
    "reading": {"decision", "mechanics", "stats"},
    "report": {"decision", "mechanics", "stats"},
    "study": {"reading", "report", "decision", "mechanics", "stats"},
    "cli": {"study", "reading", "report", "decision", "mechanics", "stats"},
}


def test_imports_run_one_way():
    for path in (ROOT / "src/weaklink").glob("*/**/*.py"):
        layer = path.relative_to(ROOT / "src/weaklink").parts[0]
        text = path.read_text(encoding="utf-8")
        imported = set(re.findall(r"^\s*(?:from|import) weaklink\.([a-z]\w*)", text, re.MULTILINE))
        assert imported <= MAY_IMPORT[layer] | {layer}, path


def test_every_public_name_resolves_and_is_documented():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    for name in weaklink.__all__:
        assert getattr(weaklink, name).__doc__ and f"`{name}" in page


def test_every_config_key_is_documented():
    schema, page = (
        Config.model_json_schema(),
        (ROOT / "config/README.md").read_text(encoding="utf-8"),
    )
    for section in (schema, *schema["$defs"].values()):
        for key in section["properties"]:
            assert re.search(rf"`[^`\n]*\b{key}\b[^`\n]*`", page), key


def test_the_simulated_files_are_what_the_committed_script_makes():
    for name, table in runpy.run_path(ROOT / "data/simulate.py")["simulated_tables"]().items():
        assert (ROOT / f"data/raw/{name}.csv").read_text() == table.to_csv(
            index=False, lineterminator="\n"
        )
