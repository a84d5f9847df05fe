# Each stage has one rule per job, so that a rule can name its own files and slice of the plan.
#
# Inputs are ancient(), and so only order the jobs. A job's `stamp` is named by a digest of all that
# it depends on, so an edit reruns it and a touched file does not. `lost` holds any further file
# that the job once wrote, such as a figure, and that has since been deleted.


def kept(path):
    """An output whose earlier version stays in place until its successor is whole."""
    return update(str(path))


def models_of(job):
    return job.plan["analyses"][job.item]["models"]


def captioned(exhibit):
    return report(
        str(exhibit.path),
        caption=str(exhibit.caption),
        category=exhibit.trial,
        subcategory=exhibit.kind,
        labels=lambda wildcards: {"title": exhibit.title},
    )
