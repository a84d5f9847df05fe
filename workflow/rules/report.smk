# Descriptive statistics, the report, and the manifest that closes a run.

for job in project.jobs("describe"):

    rule:
        name:
            job.name
        input:
            derived=ancient(f"{job.out}/derived/patients.parquet"),
            receipts=earlier(job),
        output:
            summaries=kept(f"{job.out}/summaries.json"),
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
            mem_mb=job.memory(1500, per_megabyte=20),
            runtime=30,
        params:
            order=job.order,
        message:
            job.message
        script:
            "../scripts/job.py"


for job in project.jobs("report"):

    rule:
        name:
            job.name
        input:
            summaries=ancient(f"{job.out}/summaries.json"),
            estimates=ancient(f"{job.out}/estimates.csv"),
            receipts=earlier(job),
        output:
            html=kept(f"{job.out}/report.html"),
            docx=kept(f"{job.out}/report.docx"),
            clauses=kept(f"{job.out}/clauses.csv"),
            confirmations=kept(f"{job.out}/confirmations.csv"),
            state=kept(f"{job.out}/.work/state.json"),
            captions=kept(f"{job.out}/.work/captions.json"),
            pictures=kept(f"{job.out}/.work/pictures.json"),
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
            mem_mb=2000,
            runtime=30,
        params:
            order=job.order,
        message:
            job.message
        script:
            "../scripts/job.py"


for job in project.jobs("open_report"):

    rule:
        name:
            job.name
        input:
            patients=ancient(f"{job.out}/data/patients.parquet"),
            receipts=earlier(job),
        output:
            html=kept(f"{job.out}/open/report.html"),
            receipt=kept(job.receipt),
        log:
            job.log,
        benchmark:
            job.benchmark
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=job.memory(1500, per_megabyte=20),
            runtime=30,
        params:
            order=job.order,
        message:
            job.message
        script:
            "../scripts/job.py"


for job in project.jobs("finish"):

    rule:
        name:
            job.name
        input:
            html=ancient(f"{job.out}/report.html"),
            receipts=earlier(job),
        output:
            manifest=kept(f"{job.out}/manifest.json"),
            receipt=kept(job.receipt),
        log:
            job.log,
        benchmark:
            job.benchmark
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=500,
            runtime=10,
        params:
            order=job.order,
        message:
            job.message
        script:
            "../scripts/job.py"
