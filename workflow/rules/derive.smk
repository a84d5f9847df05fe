# Typed tables to analysis datasets.

for job in project.jobs("derive"):

    rule:
        name:
            job.name
        input:
            data=ancient(f"{job.out}/data/patients.parquet"),
            own_code=[ancient(str(path)) for path in job.exports],
        output:
            patients=kept(f"{job.out}/derived/patients.parquet"),
            findings=kept(f"{job.out}/.work/derive_findings.json"),
            checks=kept(f"{job.out}/data_checks.csv"),
            lost=[kept(path) for path in job.lost],
            stamp=str(job.stamp),
        log:
            job.log,
        benchmark:
            job.benchmark
        threads: 1
        resources:
            mem_mb=job.memory(1500, per_megabyte=30),
            runtime=60,
        params:
            plan=job.given_plan,
            code=job.code,
            task=job.task,
        message:
            job.message
        script:
            "../scripts/derive.py"
