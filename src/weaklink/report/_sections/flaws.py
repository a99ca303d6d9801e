"""The flaws behind the strengths."""

from markupsafe import Markup

from weaklink.mechanics._flaws import TOUGHNESS
from weaklink.report import _format as fmt
from weaklink.report import _html as html
from weaklink.report._results import DatasetResults


def sizes(results: DatasetResults) -> Markup:
    densities, depths = results.table("flaw_density"), results.table("flaws")["flaw_um"].dropna()
    if not results.settings["toughness"]:
        return Markup()
    toughness = results.settings["toughness"]
    if known := TOUGHNESS.get(" ".join(toughness.lower().split())):
        toughness = f"{known:g} MPa·√m, a tabulated value for {toughness}"
    text = [
        f"A stress σ breaks a flaw of depth a where {results.settings['crack_shape_factor']:.3g}"
        f"·σ·√a reaches the toughness, {toughness}."
    ]
    if not depths.empty:
        text.append(
            f"The specimens broke from flaws of {fmt.interval(depths.min(), depths.max(), 'µm')}; "
            f"flaws.csv lists each."
        )
    rows = [
        (
            "median specimen"
            if target == "typical specimen"
            else f"{target} at {fmt.probability(p)}",
            fmt.quantity(group["stress"].iloc[0], results.unit),
            _depth(group["flaw_um"].iloc[0]),
            ", ".join(f"{fmt.number(row.density, 2)} per {row.per}" for row in group.itertuples()),
        )
        for (target, p), group in densities.groupby(["target", "failure_probability"], sort=False)
    ]
    caption = (
        "The rows after the first are the design stresses. The density is that implied by the best "
        "fit, for flaws at least this deep. A flaw as large as the part shows that the "
        "extrapolation has left the physics, on the safe side."
    )
    grid = (
        html.table(
            ("Case", "Stress", "Critical flaw", "Density"), rows, caption=caption, style="stacked"
        )
        if rows
        else ""
    )
    return html.join([html.heading("Flaw sizes"), html.paragraph(*text), grid])


def _depth(micrometres: float) -> str:
    unit, size = next(
        (each for each in (("m", 1e6), ("mm", 1e3)) if micrometres >= each[1]), ("µm", 1)
    )
    return fmt.quantity(micrometres / size, unit)
