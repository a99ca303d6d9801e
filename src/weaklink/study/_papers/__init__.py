"""The papers' values as this study computes them, named as in config/published_values.csv."""

from collections.abc import Callable, Iterator, Mapping

from weaklink.report._results import DatasetResults
from weaklink.study._inputs import Ingested

Values = Iterator[tuple[str, Mapping[str, float]]]  # a quantity, and its parts by name
Source = Callable[[DatasetResults, Ingested], Values]
