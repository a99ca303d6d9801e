"""Which analysis a dataset gets."""

from enum import StrEnum


class DatasetKind(StrEnum):
    STRENGTH = "strength"
    ONE_RATE = "one_rate"  # analysed as strengths, with a word on why there is no lifetime
    CRACK_GROWTH = "crack_growth"
