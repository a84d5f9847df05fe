"""Choosing the draft that suits what `prespec init --from` was given."""

from pathlib import Path

from prespec.ingest.draft.adam.datasets import AdamDataset, Study, read_study
from prespec.ingest.draft.adam.plan import adam_plan
from prespec.ingest.draft.export import examine, export_plan
from prespec.ingest.draft.opened import members_of
from prespec.ingest.draft.told import Told


def draft_plan(export: Path, told: Told, folder: Path) -> str:
    """The text of a plan for a file, or a folder of ADaM datasets, to be saved in `folder`."""
    members = members_of(export, told)[1] if export.is_file() else []
    if export.is_dir() or ("adsl" in map(str.lower, members) and not (told.id or told.dictionary)):
        return adam_plan(read_study(export, told), told, folder)
    draft = examine(export, told)
    if not (told.id or draft.opened.project):
        alone = AdamDataset("patients", draft.opened)
        if alone.is_subject_level:
            return adam_plan(Study(alone), told, folder)
    return export_plan(draft, folder)
