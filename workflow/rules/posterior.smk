rule sample_posterior:
    """Draw from the Weibull posterior with PyMC, and check the draws."""
    input:
        specimens=rules.read_specimens.output.specimens,
    output:
        netcdf=f"{DATASET}/posterior.nc",
        diagnostics=f"{DATASET}/diagnostics.csv",
    wildcard_constraints:
        dataset=any_of(study.datasets_of(DatasetKind.STRENGTH, DatasetKind.ONE_RATE)),
    resources:
        pymc=1,
    params:
        job=study.job("posterior", "prior", "flat_modulus_min", "sampler", "seed"),
    run:
        run_step(params.job, input, output)


rule summarise_posterior:
    """Find the medians and credible intervals under each prior, by quadrature."""
    input:
        specimens=rules.read_specimens.output.specimens,
    output:
        table=f"{DATASET}/posterior.csv",
    params:
        job=study.job("posterior_summary", "confidence", "prior", "flat_modulus_min"),
    run:
        run_step(params.job, input, output)
