# A second opinion on each model, from statsmodels, lifelines and SciPy. One job for each trial.

for job in project.jobs("confirm"):

    rule:
        name:
            job.name
        input:
            derived=ancient(f"{job.out}/derived/patients.parquet"),
            imputed=[ancient(f"{job.out}/imputed/{name}.parquet") for name in job.earlier("impute")],
            analyses=[ancient(f"{job.out}/analyses/{name}.json") for name in job.earlier("analyse")],
            receipts=earlier(job),
        output:
            verdicts=[kept(path) for path in job.files],
            receipt=kept(job.receipt),
        log:
            job.log,
        benchmark:
            job.benchmark
        group:
            "report"
        conda:
            ENVIRONMENT
        threads: CLOSING_THREADS
        resources:
            mem_mb=job.memory(1500, per_megabyte=20),
            runtime=120,
        params:
            order=job.order,
        message:
            job.message
        script:
            "../scripts/job.py"
