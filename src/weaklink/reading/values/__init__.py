"""Cells to specimens: numbers in one unit, limits, loads and times."""
