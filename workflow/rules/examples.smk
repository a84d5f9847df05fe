# An example trial's raw exports, for paths of the form example:NAME/FILE.

for job in project.jobs("examples"):

    rule:
        name:
            job.name
        output:
            exports=[kept(path) for path in job.files],
            lost=[kept(path) for path in job.lost],
            stamp=str(job.stamp),
        log:
            job.log,
        benchmark:
            job.benchmark
        threads: 1
        resources:
            mem_mb=2000,
            runtime=15,
        params:
            plan=job.given_plan,
            code=job.code,
            task=job.task,
        message:
            job.message
        script:
            "../scripts/examples.py"
