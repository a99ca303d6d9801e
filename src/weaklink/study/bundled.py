"""Where the workflow and the example study are: inside an installed wheel, or in the checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
ROOT = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parents[1]
WORKFLOW = ROOT / "workflow"


def snakefile() -> str:
    """The path of weaklink's Snakefile, for another workflow's `module` directive."""
    return str(WORKFLOW / "Snakefile")
