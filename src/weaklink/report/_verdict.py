"""What the information criterion says, in words."""

import pandas as pd

from weaklink.report import _format as fmt


def supported(scores: pd.DataFrame) -> list[str]:
    """The names of the best model and of those within 2 of its AIC, best first."""
    close = scores[scores["close_to_best"]].sort_values("delta_aic")
    return [fmt.MODEL_NAMES.get(model, model) for model in close["model"]]


def verdict(scores: pd.DataFrame) -> str:
    """Empty unless at least two models have a fit."""
    fitted, names = scores.dropna(subset="aic"), supported(scores)
    if len(fitted) < 2:
        return ""
    if len(names) == 1:
        lead = fmt.decimals(fitted["delta_aic"].nsmallest(2).iloc[1])
        text = f"The {names[0]} distribution fits best, by {lead} in AIC."
    else:
        text = f"There is no clear distinction between the {fmt.listed(names)} distributions."
    # If the Weibull is second, the lead has been said already.
    rest = fitted.sort_values("delta_aic").iloc[max(2, len(names)) :]
    weibull = rest[rest["model"] == "weibull"]
    for behind in weibull["delta_aic"]:
        text += f" The two-parameter Weibull is behind by {fmt.decimals(behind)} in AIC."
    if fitted["rejected"].all():
        text += " But every candidate fails the test of fit."
    return text
