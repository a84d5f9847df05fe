# A second opinion on each model, from statsmodels, lifelines and SciPy. One job for each trial.

for job in project.jobs("confirm"):

    rule:
        name:
            job.name
        input:
            derived=ancient(f"{job.out}/derived/patients.parquet"),
            imputed=[ancient(f"{job.out}/imputed/{name}.parquet") for name in job.earlier("impute")],
            analyses=[ancient(f"{job.out}/analyses/{name}.json") for name in job.earlier("analyse")],
        output:
            verdicts=[kept(path) for path in job.files],
            lost=[kept(path) for path in job.lost],
            stamp=str(job.stamp),
        log:
            job.log,
        benchmark:
            job.benchmark
        threads: 1
        resources:
            mem_mb=job.memory(1500, per_megabyte=20),
            runtime=120,
        params:
            plan=job.given_plan,
            code=job.code,
            task=job.task,
        message:
            job.message
        script:
            "../scripts/confirm.py"
