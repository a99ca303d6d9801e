"""Slow crack growth by the power law v = A·(K/K_c)ⁿ: its parameters, and the life of a part."""
