rule check_pool:
    """Collect what the pooled datasets' own tests say against one Weibull distribution."""
    input:
        specimens=rules.read_specimens.output.specimens,
        others=pooled_specimens,
        group_tests=of_the_pool(rules.compare_groups.output.tests),
        population_tests=of_the_pool(rules.fit_populations.output.tests),
        comparisons=of_the_pool(rules.compare_models.output.comparison),
    output:
        table=f"{DATASET}/pool.csv",
    params:
        job=study.job("pool"),
    run:
        run_step(params.job, input, output)


rule compute_allowable:
    """Find the allowable stresses of the specimen and each component, and mark those for design."""
    input:
        specimens=rules.read_specimens.output.specimens,
        others=pooled_specimens,
        components=rules.size_components.output.record,
        size_effect=rules.test_size_effect.output.table,
        populations=rules.sample_populations.output.netcdf,
        population_sizes=rules.test_population_sizes.output.table,
        group_tests=rules.compare_groups.output.tests,
        members=rules.check_pool.output.table,
    output:
        allowable=f"{DATASET}/allowable.csv",
        by_prior=f"{DATASET}/allowable_by_prior.csv",
        basis=f"{DATASET}/basis.csv",
    params:
        job=study.job(
            "allowable",
            *POSTERIOR_SETTINGS,
            "plotting_position",
            "regression",
            "fixed_modulus",
            "origins",
            "flaws",
        ),
    run:
        run_step(params.job, input, output)


rule compute_curves:
    """Tabulate what the report's figures draw."""
    input:
        specimens=rules.read_specimens.output.specimens,
        populations=rules.sample_populations.output.netcdf,
    output:
        points=f"{DATASET}/curves/points.csv",
        band=f"{DATASET}/curves/band.csv",
        risk=f"{DATASET}/curves/risk.csv",
        joint=f"{DATASET}/curves/joint.csv",
        marginals=f"{DATASET}/curves/marginals.csv",
    params:
        job=study.job("curves", *POSTERIOR_SETTINGS, "plotting_position"),
    run:
        run_step(params.job, input, output)


rule plan_tests:
    """Foresee the design stress after more specimens."""
    input:
        specimens=rules.read_specimens.output.specimens,
    output:
        table=f"{DATASET}/planning.csv",
    params:
        job=study.job("planning", "failure_probabilities", "prior", "flat_modulus_min", "seed"),
    run:
        run_step(params.job, input, output)


rule predict_strength:
    """Predict the median strength at each size, beside what was measured."""
    input:
        specimens=rules.read_specimens.output.specimens,
        others=pooled_specimens,
        components=rules.size_components.output.record,
        populations=rules.sample_populations.output.netcdf,
    output:
        predicted=f"{DATASET}/strength.csv",
        measured=f"{DATASET}/measured_strength.csv",
        governing=f"{DATASET}/governing.csv",
        points=f"{DATASET}/curves/size_points.csv",
    params:
        job=study.job("strength", *POSTERIOR_SETTINGS, "origins", "flaws"),
    run:
        run_step(params.job, input, output)


rule scale_to_unit_size:
    """Find the scale of a uniformly stressed piece of unit size."""
    input:
        specimens=rules.read_specimens.output.specimens,
    output:
        table=f"{DATASET}/unit_scale.csv",
    params:
        job=study.job("unit_scale", "confidence"),
    run:
        run_step(params.job, input, output)


rule size_flaws:
    """Find the flaws behind the strengths and the design stresses."""
    input:
        specimens=rules.read_specimens.output.specimens,
        allowable=rules.compute_allowable.output.allowable,
        population_tests=rules.fit_populations.output.tests,
        populations=rules.fit_populations.output.parameters,
        unit_scale=rules.scale_to_unit_size.output.table,
    output:
        flaw_sizes=f"{DATASET}/flaws.csv",
        flaw_density=f"{DATASET}/flaw_density.csv",
    params:
        job=study.job("flaws", "toughness", "crack_shape_factor"),
    run:
        run_step(params.job, input, output)
