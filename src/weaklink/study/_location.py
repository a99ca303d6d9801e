"""Where the workflow is installed."""

from weaklink.study._bundled import WORKFLOW


def snakefile() -> str:
    """The path of weaklink's Snakefile, for another workflow's `module` directive."""
    return str(WORKFLOW / "Snakefile")
