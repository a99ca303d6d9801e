"""Where the workflow and the example study are: inside an installed wheel, or in the checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
ROOT = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parents[1]
WORKFLOW = ROOT / "workflow"
DEFAULT_PROFILE = "profiles/default"


def snakefile() -> str:
    """Return the path of weaklink's Snakefile, for another workflow's `module` directive."""
    return str(WORKFLOW / "Snakefile")


def has_own_profile(study: Path) -> bool:
    """Tell whether the study has a default Snakemake profile that differs from weaklink's."""
    ours = (WORKFLOW / DEFAULT_PROFILE / "config.yaml").read_bytes()
    return any(path.read_bytes() != ours for path in (study / DEFAULT_PROFILE).glob("*.yaml"))
