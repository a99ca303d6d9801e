"""The known misses. docs/calibration.md states each, and a figure beyond its range still fails."""

from .figures import Figure, Gate

_STATED: dict[tuple[str, str], dict[str, tuple[float, float]]] = {}


def is_stated_limit(figure: Figure) -> bool:
    stated = _STATED.get((figure.table, figure.row), {}).get(figure.column)
    return stated is not None and Gate(*stated, rough=True).passes(figure.estimate)
