"""For the benchmarks, which write their files with meshio."""

from typing import Any


def load_meshio() -> Any:
    import meshio

    return meshio
