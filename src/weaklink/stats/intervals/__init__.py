"""Intervals and standard errors of fitted parameters."""
