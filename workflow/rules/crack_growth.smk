GROWTH_PRIOR = ("prior", "crack_growth_prior")


rule fit_crack_growth:
    """Estimate the crack-growth parameters by every method, and look for the plateau."""
    input:
        specimens=rules.read_specimens.output.specimens,
        reading=rules.read_specimens.output.record,
    output:
        table=f"{DATASET}/crack_growth.csv",
        record=f"{DATASET}/plateau.json",
        band=f"{DATASET}/curves/strength_band.csv",
    params:
        job=study.job("crack_growth", *GROWTH_PRIOR, "cutoff_rate", "confidence", "seed"),
    run:
        run_step(params.job, input, output)


rule check_crack_growth:
    """Test the assumptions of the crack-growth model on its residuals."""
    input:
        specimens=rules.read_specimens.output.specimens,
        fitted=rules.fit_crack_growth.output.record,
    output:
        conditions=f"{DATASET}/conditions.csv",
        assumptions=f"{DATASET}/assumptions.csv",
        residuals=f"{DATASET}/residuals.csv",
    params:
        job=study.job("crack_growth_checks", "confidence", "replicates", "seed"),
    run:
        run_step(params.job, input, output)


rule sample_crack_growth:
    """Draw from the exact law's posterior with PyMC, and check the draws."""
    input:
        specimens=rules.read_specimens.output.specimens,
        fitted=rules.fit_crack_growth.output.record,
    output:
        netcdf=f"{DATASET}/posterior.nc",
        diagnostics=f"{DATASET}/diagnostics.csv",
    wildcard_constraints:
        dataset=any_of(study.datasets_of(DatasetKind.CRACK_GROWTH)),
    resources:
        pymc=1,
    params:
        job=study.job("crack_growth_posterior", *GROWTH_PRIOR, "sampler", "seed"),
    run:
        run_step(params.job, input, output)


rule predict_lifetime:
    """Find the allowable stress for each service life, and the proof test that assures it."""
    input:
        specimens=rules.read_specimens.output.specimens,
        reading=rules.read_specimens.output.record,
        components=rules.size_components.output.record,
        fitted=rules.fit_crack_growth.output.record,
    output:
        allowable=f"{DATASET}/lifetime.csv",
        proof=f"{DATASET}/proof_test.csv",
        risk=f"{DATASET}/risk_over_time.csv",
        diagram=f"{DATASET}/curves/strength_probability_time.csv",
    params:
        job=study.job(
            "lifetime",
            *GROWTH_PRIOR,
            "failure_probabilities",
            "confidence",
            "service_lives",
            "service_loads",
            "service_stresses",
            "proof_cycle",
            "load_hashes",
            "seed",
        ),
    run:
        run_step(params.job, input, output)
