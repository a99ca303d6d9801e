"""Several Weibull populations of flaws: mixed between specimens, or competing within each."""
