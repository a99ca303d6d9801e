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
    lines = ["mle"] if results.has_several_sizes else ["lsq", "mle"]
    rows = []
    for probability, by_prior in table.groupby("failure_probability", sort=False):
        for index, (prior, group) in enumerate(by_prior.groupby("prior", sort=False)):
            methods = group.set_index("method")
            rows.append(
                (
                    "" if index else fmt.probability(probability),
                    str(prior),
                    fmt.quantity(methods.loc["predictive", "stress"], results.unit),
                    *map(fmt.probability, methods.loc[lines, "predictive_probability"]),
                )
            )
    risks = (f"Real risk by {fmt.METHOD_NAMES[method].lower()}" for method in lines)
    grid = html.table(
        ("Intended risk", "Prior", "Predictive stress", *risks),
        rows,
        text_columns=(0, 1),
        marked=[i for i, row in enumerate(rows) if row[0] and results.design_is_plain],
        caption=f"A real risk is that of the best fit's stress. {_describe_priors(results)} "
        f"{reasons(table[table['method'] == 'predictive'])}",
    )
    return html.join([html.heading("Dependence on the prior", 3), scope(results), grid])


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
