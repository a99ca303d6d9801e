"""How the allowable stress depends on the prior."""

from markupsafe import Markup

from weaklink.report import _format as fmt
from weaklink.report import _html as html
from weaklink.report._results import DatasetResults
from weaklink.report._sections.allowable import reasons, scope


def dependence(results: DatasetResults) -> Markup:
    table = results.table("allowable_by_prior")
    if table["stress"].isna().all():
        return Markup()
    rows = []
    for (probability, prior), group in table.groupby(["failure_probability", "prior"], sort=False):
        methods = group.set_index("method")
        rows.append(
            (
                -probability,
                prior,
                fmt.quantity(methods.loc["predictive", "stress"], results.unit),
                fmt.probability(methods.loc["lsq", "predictive_probability"]),
                fmt.probability(methods.loc["mle", "predictive_probability"]),
            )
        )
    rows.sort(key=lambda row: row[0])
    priors = table["prior"].nunique()
    grid = html.table(
        (
            "Intended risk",
            "Prior",
            "Predictive stress",
            "Real risk of the least-squares stress",
            "Real risk of the maximum-likelihood stress",
        ),
        [
            (fmt.probability(-key) if index % priors == 0 else "", *cells)
            for index, (key, *cells) in enumerate(rows)
        ],
        text_columns=(0, 1),
        marked=range(0, len(rows), priors),
        caption=f"{scope(results)} {_describe_priors(results)} "
        f"{reasons(table[table['method'] == 'predictive'])}",
    )
    return html.join([html.heading("Dependence on the prior", 3), grid])


def _describe_priors(results: DatasetResults) -> str:
    settings = results.settings
    text = (
        "The reference prior is 1/(m·σ₀). The flat prior is uniform in σ₀, and in m above "
        f"{settings['flat_modulus_min']:g}."
    )
    if results.prior == "stated":
        mean, sd = settings["prior"]["modulus_mean"], settings["prior"]["modulus_sd"]
        text += (
            f" The stated prior is a gamma distribution for m, with mean {mean:g} and standard "
            f"deviation {sd:g}."
        )
    return text
