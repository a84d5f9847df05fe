"""Imported by the server of `forked.py`, to load what each run would."""

import gc
from contextlib import suppress
from importlib import import_module

from prespec.pipeline.script import prepare_process
from prespec.pipeline.warm import imports_of
from prespec.provenance.fingerprints import STAGE_CODE, software, stage_fingerprint

prepare_process(threads=1)
for name in (
    *("snakemake.cli", "snakemake.report", "snakemake_executor_plugin_slurm", "smart_open"),
    *("prespec.cli", "prespec.commands.watch", "prespec.pipeline.session"),
    *imports_of(list(STAGE_CODE)),
    *("tests.workflow.forked", "tests.workflow.full_disk"),
):
    with suppress(ImportError):  # the Slurm plugin is optional
        import_module(name)
for stage in STAGE_CODE:
    stage_fingerprint(stage)
software()
gc.freeze()
