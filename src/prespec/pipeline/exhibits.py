"""The tables and figures of a finished run, with captions, for `snakemake --report`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from prespec.pipeline.jobs import TrialJobs
from prespec.storage.files import read_json, write_text


@dataclass(frozen=True)
class Exhibit:
    path: Path
    caption: Path
    trial: str
    kind: str
    title: str


def _as_plain_rst(text: str) -> str:
    """A caption is a Jinja template of reStructuredText; escaped, it is neither."""
    return re.sub(r"[^\w\s]|_", r"\\\g<0>", " ".join(text.split()))


def exhibits_of(jobs: TrialJobs) -> Iterator[Exhibit]:
    """Snakemake takes each caption from a file, so this writes one for each."""
    if not jobs.report.is_current:
        return
    folder = jobs.folder
    listed = read_json(folder.work / "captions.json")
    titles = {folder.report_html.name: "The report", folder.estimates_csv.name: "All estimates"}
    for name, title in (titles | listed["captions"]).items():
        caption = folder.work / "captions" / f"{Path(name).name}.rst"
        write_text(caption, _as_plain_rst(". ".join(filter(None, [title, listed["mark"]]))) + "\n")
        kind = Path(name).parent.name.capitalize() or "Results"
        yield Exhibit(folder.root / name, caption.absolute(), jobs.plan.id, kind, title)
