"""These sections on parts in service give the answer for a life, its risk, and proof tests."""

from weaklink.decision.dataset import SPECIMEN
from weaklink.report.figures import crack_growth as figures
from weaklink.report.html import Fragment, join, render
from weaklink.report.results import CrackGrowthResults, StoredResults, rows_with
from weaklink.report.sections.answer import life_claim


def answer(results: CrackGrowthResults) -> Fragment:
    if not results.has_lifetimes:
        return render("answer/box.html", content=Fragment())
    claims = [life_claim(results, name) for name in results.components or [SPECIMEN]]
    table = _designs(results, is_the_answer=True)
    return render("answer/box.html", content=join([*claims, table]))


def lives(results: StoredResults) -> Fragment:
    """Tabulate the stresses for the lives of a dataset whose answer is for a brief load."""
    return _designs(results, is_the_answer=False) if results.has_lifetimes else Fragment()


def _designs(results: StoredResults, *, is_the_answer: bool) -> Fragment:
    table = results.table("lifetime").query("design")
    cases = table.groupby(["target", "load_case", "service_life"], sort=False)
    rows = [list(case.itertuples()) for _, case in cases]
    return render("service/designs.html", results, rows=rows, is_the_answer=is_the_answer)


def over_time(results: StoredResults) -> Fragment:
    if not results.has_lifetimes:
        return Fragment()
    known = set(results.table("risk_over_time")["target"])
    targets = [name for name in results.components or [SPECIMEN] if name in known]
    return render(
        "service/over_time.html",
        results,
        diagram=figures.diagram(results) if isinstance(results, CrackGrowthResults) else None,
        drawings={target: figures.risk_over_time(results, target) for target in targets},
    )


def proof_test(results: StoredResults) -> Fragment:
    if not results.has_lifetimes:
        return Fragment()
    table = results.table("proof_test")
    if results.brief_designs:
        if results.components and not results.settings["service_stresses"]:
            table = table[table["target"] != SPECIMEN]  # nobody asked about it
        return render("service/proof_from_strengths.html", results, rows=table)
    assured, by_risk = (rows_with(table, basis=each).itertuples() for each in ("assured", "risk"))
    pairs = list(zip(assured, by_risk, strict=True))
    return render("service/proof_from_growth.html", results, pairs=pairs)
