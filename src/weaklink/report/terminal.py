"""The answer as plain text, for the end of a run."""

import math
import textwrap

from weaklink import _format as fmt
from weaklink._dataset_kind import DatasetKind
from weaklink.report.results import StoredResults


def summarise(study: dict[str, StoredResults]) -> str:
    lines = ["", "Design stresses"]
    for name, results in study.items():
        lines += ["", f"{name}: {fmt.plural(results.counts['specimens'], 'specimen')}"]
        for row in results.all_design.itertuples():
            stress = fmt.quantity(row.stress, results.unit)
            answer = "these data cannot tell" if math.isnan(row.stress) else stress
            answer += " (unproven)" if results.is_unproven(row.target) else ""
            service = (
                f", {row.load_case} load for {row.service_life},"
                if results.kind == DatasetKind.CRACK_GROWTH
                else ""
            )
            lines.append(
                f"  {row.target}{service} at failure probability {row.failure_probability:<8g} "
                f"{answer}"
            )
        for warning in results.warnings:
            lines += textwrap.wrap(
                warning, 96, initial_indent="  Warning: ", subsequent_indent="    "
            )
    return "\n".join(lines).replace("\N{NO-BREAK SPACE}", " ") + "\n"
