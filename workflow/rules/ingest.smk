# Exports to typed Parquet tables, with the data checks.

for job in project.jobs("ingest"):

    rule:
        name:
            job.name
        input:
            exports=[ancient(str(path)) for path in job.exports],
        output:
            patients=kept(f"{job.out}/data/patients.parquet"),
            findings=kept(f"{job.out}/.work/export_findings.json"),
            lost=[kept(path) for path in job.lost],
            stamp=str(job.stamp),
        log:
            job.log,
        benchmark:
            job.benchmark
        threads: 1
        resources:
            mem_mb=job.memory(1500, per_megabyte=30),
            runtime=30,
        params:
            plan=job.given_plan,
            code=job.code,
            task=job.task,
        message:
            job.message
        script:
            "../scripts/ingest.py"
