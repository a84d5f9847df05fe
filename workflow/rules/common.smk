# Each stage has one rule per job, so that a rule can name its own files and slice of the plan.
#
# Inputs are ancient(), since file times prove nothing. A job's `receipt` holds the hashes of what it
# read and wrote, and a job is run when they no longer hold, or may not once earlier jobs have run.

from snakemake.sourcecache import infer_source_file

ENVIRONMENT = "../envs/prespec.yaml"
# A lone plan's last jobs have the machine to themselves.
CLOSING_THREADS = 2 if len(project.trials) == 1 else 1


def earlier(job):
    """The receipts that a job waits for. Asking for them also settles whether it is due."""

    def receipts(wildcards):
        # Behind a job that will run, Snakemake forces nothing that has only ancient inputs.
        flag = str if session.admit(job) else ancient
        return [flag(str(path)) for path in job.awaited]

    return receipts


def maker_in(trial):
    return lambda wildcards: [str(path) for path in makers_of(trial, wildcards.part)]


def everything(wildcards):
    return [*map(str, session.targets()), *map(captioned, session.exhibits())]


def kept(path):
    """An output whose earlier version stays in place until its successor is whole."""
    return update(str(path))


def models_of(job):
    return job.plan["analyses"][job.item]["models"]


def captioned(exhibit):
    return report(
        str(exhibit.path),
        caption=infer_source_file(str(exhibit.caption)),
        category=exhibit.trial,
        subcategory=exhibit.kind,
        labels=lambda wildcards: {"title": exhibit.title},
    )
