rule fit_populations:
    """Fit a mixture and competing populations, test them against one, and find the posterior."""
    input:
        dataset=rules.read_specimens.output,
    output:
        parameters=f"{DATASET}/populations.csv",
        tests=f"{DATASET}/population_tests.csv",
        membership=f"{DATASET}/membership.csv",
        weighted=f"{DATASET}/populations.npz",
    params:
        job=study.job("populations.fit_populations", "confidence", "seed"),
    run:
        run_step(params.job, input, output)


rule separate_sets:
    """Separate two sets by Mitchell and Scott's procedure."""
    input:
        dataset=rules.read_specimens.output,
    output:
        table=f"{DATASET}/separation.csv",
    params:
        job=study.job("populations.separate_sets", "split", "plotting_position"),
    run:
        run_step(params.job, input, output)


rule sample_populations:
    """Draw from the posterior of the supported populations with PyMC, and check the draws."""
    input:
        dataset=rules.read_specimens.output,
        populations=rules.fit_populations.output.weighted,
    output:
        netcdf=f"{DATASET}/populations.nc",
        diagnostics=f"{DATASET}/population_diagnostics.csv",
    resources:
        pymc=1,
    params:
        job=study.job("sampling.sample_populations", "sampler", "dataset_seed", worker="pymc"),
    run:
        run_step(params.job, input, output)


rule test_population_sizes:
    """Check the populations' predictions against the datasets of other sizes."""
    input:
        dataset=with_its_pool,
        populations=rules.fit_populations.output.weighted,
    output:
        table=f"{DATASET}/population_sizes.csv",
    params:
        job=study.job("pool.test_population_sizes", "origins", "flaws"),
    run:
        run_step(params.job, input, output)
