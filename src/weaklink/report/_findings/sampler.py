"""Findings about the PyMC draws."""

from collections.abc import Iterator

from weaklink.report._findings.finding import Finding
from weaklink.report._results import DatasetResults

_CHECK_FAILURES = {
    "divergences": "some steps diverged",
    "r_hat": "the chains disagree (R-hat)",
    "ess_bulk": "there are too few effective draws",
    "ess_tail": "there are too few effective draws",
}


def failed_checks(results: DatasetResults) -> Iterator[Finding]:
    checks = results.table("diagnostics")
    failed = set(checks.loc[~checks["passed"].astype(bool), "check"])
    if problems := dict.fromkeys(text for name, text in _CHECK_FAILURES.items() if name in failed):
        yield Finding(
            "warning",
            "sampler",
            f"The PyMC draws failed their checks: {'; '.join(problems)}. The stresses do not come "
            "from the draws, but they lack this cross-check. Raise `draws` and `tune` under "
            "`sampler`.",
        )
    if "quadrature_gap" in failed:
        yield Finding(
            "warning",
            "cross_check",
            "The PyMC draws and the quadrature disagree about the posterior, so one of them is "
            "wrong. Do not use these stresses until more draws bring them into agreement.",
        )
