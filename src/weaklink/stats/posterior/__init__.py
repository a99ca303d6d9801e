"""The posterior of the two-parameter Weibull: by quadrature for numbers, by PyMC for draws."""
