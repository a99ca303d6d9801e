"""Estimators, one a module. `_registry` pairs them with the models that they fit."""
