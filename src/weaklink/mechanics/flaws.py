"""Find the crack that a stress makes critical, by K = Y·σ·√a (Irwin, 1957), as Salamin does."""

import math

from weaklink.stats.arrays import Floats

EDGE_CRACK = 1.12 * math.sqrt(math.pi)

# Salamin collected these values, in MPa·√m, from Doyle and Kahan, Harris, and Yoder.
TOUGHNESS = {
    "zinc selenide": 0.500,
    "fused silica": 0.741,
    "bk7": 0.851,
    "lak10": 0.951,
    "zinc sulfide": 1.0,
    "sapphire": 2.0,
    "cvd diamond": 2.8,
    "single-crystal diamond": 3.4,
    "silicon carbide": 4.0,
    "silicon nitride": 4.0,
}


def tabulated_toughness(material: str) -> float | None:
    return TOUGHNESS.get(" ".join(material.lower().split()))


def critical_flaw(stress: Floats, toughness: float, shape_factor: float) -> Floats:
    """Return the crack's depth in µm, for a stress in MPa and a toughness in MPa·√m."""
    return 1e6 * (toughness / (shape_factor * stress)) ** 2
