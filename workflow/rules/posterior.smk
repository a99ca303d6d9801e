rule sample_posterior:
    """Draw from the Weibull posterior with PyMC, and check the draws."""
    input:
        specimens=rules.read_specimens.output.specimens,
    output:
        netcdf=f"{DATASET}/posterior.nc",
        diagnostics=f"{DATASET}/diagnostics.csv",
    params:
        job=study.job("posterior", "prior", "flat_modulus_min", "sampler", "seed"),
    run:
        run_step(params.job, input, output)
