rule compute_allowable:
    """Find the allowable stresses by each method and under each prior, by quadrature."""
    input:
        specimens=rules.read_specimens.output.specimens,
        group_tests=rules.compare_groups.output.tests,
    output:
        allowable=f"{DATASET}/allowable.csv",
        by_prior=f"{DATASET}/allowable_by_prior.csv",
        basis=f"{DATASET}/basis.csv",
    params:
        job=study.job(
            "allowable", *POSTERIOR_SETTINGS, "plotting_position", "regression", "fixed_modulus"
        ),
    run:
        run_step(params.job, input, output)


rule compute_curves:
    """Tabulate what the report's figures draw."""
    input:
        specimens=rules.read_specimens.output.specimens,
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
