# Typed tables to analysis datasets.

for job in project.jobs("derive"):

    rule:
        name:
            job.name
        input:
            data=ancient(f"{job.out}/data/patients.parquet"),
            own_code=[ancient(str(path)) for path in job.exports],
            receipts=earlier(job),
        output:
            patients=kept(f"{job.out}/derived/patients.parquet"),
            findings=kept(f"{job.out}/.work/derive_findings.json"),
            tokens=kept(f"{job.out}/.work/label_tokens.json"),
            checks=kept(f"{job.out}/data_checks.csv"),
            receipt=kept(job.receipt),
        log:
            job.log,
        benchmark:
            job.benchmark
        group:
            "prepare"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=job.memory(1500, per_megabyte=30),
            runtime=60,
        params:
            order=job.order,
        message:
            job.message
        script:
            "../scripts/job.py"
