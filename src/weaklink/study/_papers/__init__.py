"""The papers' values as this study computes them, named as in config/published_values.csv."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from weaklink.study._inputs import Ingested

Values = Iterator[tuple[str, Mapping[str, float]]]  # a quantity, and its parts by name
Source = Callable[[Any, Ingested], Values]  # takes the results of its own kind of dataset
