# From each plan's exports to its report. docs/architecture.md explains the stages.

from pathlib import Path

from prespec.pipeline.workers import use_workers

defaults = Path(str(workflow.current_basedir)) / "config" / "config.yaml"
named_plans = "plans" in config

if not (named_plans and "out" in config):

    configfile: defaults


if not named_plans:
    config["plans"] = [str(defaults.parents[1] / plan) for plan in config["plans"]]
use_workers(config, workflow)

from prespec.pipeline.session import Session, makers_of, part_pattern

session = Session(config, workflow)
project = session.project


include: "workflow/rules/common.smk"


rule all:
    default_target: True
    input:
        everything,
    localrule: True


include: "workflow/rules/examples.smk"
include: "workflow/rules/ingest.smk"
include: "workflow/rules/derive.smk"
include: "workflow/rules/impute.smk"
include: "workflow/rules/analyse.smk"
include: "workflow/rules/confirm.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/parts.smk"


onsuccess:
    session.succeed()


onerror:
    session.fail()
