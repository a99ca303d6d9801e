rule fit_populations:
    """Fit a mixture and competing populations, and test them against one."""
    input:
        specimens=rules.read_specimens.output.specimens,
    output:
        parameters=f"{DATASET}/populations.csv",
        tests=f"{DATASET}/population_tests.csv",
        membership=f"{DATASET}/membership.csv",
    params:
        job=study.job("populations", "confidence", "seed"),
    run:
        run_step(params.job, input, output)


rule separate_sets:
    """Separate two sets by Mitchell and Scott's procedure."""
    input:
        specimens=rules.read_specimens.output.specimens,
    output:
        table=f"{DATASET}/separation.csv",
    params:
        job=study.job("separation", "split", "plotting_position"),
    run:
        run_step(params.job, input, output)


rule sample_populations:
    """Draw from the posterior of the supported populations, if any, and weigh its tail."""
    input:
        specimens=rules.read_specimens.output.specimens,
        tests=rules.fit_populations.output.tests,
        components=rules.size_components.output.record,
    output:
        netcdf=f"{DATASET}/populations.nc",
        diagnostics=f"{DATASET}/population_diagnostics.csv",
    resources:
        pymc=1,
    params:
        job=study.job("population_posterior", "failure_probabilities", "sampler", "seed"),
    run:
        run_step(params.job, input, output)


rule test_population_sizes:
    """Check the populations' predictions against the datasets of other sizes."""
    input:
        specimens=rules.read_specimens.output.specimens,
        others=pooled_specimens,
        populations=rules.sample_populations.output.netcdf,
    output:
        table=f"{DATASET}/population_sizes.csv",
    params:
        job=study.job("population_sizes", "origins", "flaws"),
    run:
        run_step(params.job, input, output)
