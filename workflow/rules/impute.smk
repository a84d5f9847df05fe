# Multiply imputed datasets, made once and shared by the analyses that name them.

for job in project.jobs("impute"):

    rule:
        name:
            job.name
        input:
            derived=ancient(f"{job.out}/derived/patients.parquet"),
        output:
            datasets=kept(f"{job.out}/imputed/{job.item}.parquet"),
            record=kept(f"{job.out}/imputed/{job.item}.json"),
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
            "../scripts/impute.py"
