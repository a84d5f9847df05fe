"""Writing the report and its parts."""

import shutil
from dataclasses import replace
from pathlib import Path

from prespec.plan.model import Plan
from prespec.report.album import Album, Each
from prespec.report.clauses import write_clauses
from prespec.report.document import Document, Figure, Table
from prespec.report.outline import build_document
from prespec.report.picture import Picture, render
from prespec.report.trial import Trial
from prespec.report.writers.html import as_html
from prespec.report.writers.tables import write_table
from prespec.report.writers.word import as_docx
from prespec.storage.files import atomic_file, atomic_folder, write_json, write_text
from prespec.storage.layout import TrialFolder

Pictures = dict[Figure, Picture]


def _write_exhibits(document: Document, pictures: Pictures, folder: TrialFolder) -> None:
    with atomic_folder(folder.figures) as scratch:
        for figure, picture in pictures.items():
            (scratch / f"{figure.stem}.svg").write_bytes(picture.svg.encode())
            (scratch / f"{figure.stem}.png").write_bytes(picture.png)
    with atomic_folder(folder.tables) as scratch:
        for table in document.exhibits:
            if isinstance(table, Table):
                write_table(table, document.mark, scratch / f"{table.stem}.csv")


def _figures(document: Document) -> list[Figure]:
    return [exhibit for exhibit in document.exhibits if isinstance(exhibit, Figure)]


def write_apart(document: Document, target: Path) -> None:
    """A folder that holds this document and its parts, and nothing else."""
    pictures = {figure: render(figure.draw, document.mark) for figure in _figures(document)}
    with atomic_folder(target) as scratch:
        folder = TrialFolder(scratch)
        _write_exhibits(document, pictures, folder)
        folder.report_docx.write_bytes(as_docx(document, pictures))
        write_text(folder.report_html, as_html(document, pictures))


def _copy_closed(folder: TrialFolder) -> None:
    """The committee's copy, apart from the patients' data."""
    with atomic_folder(folder.closed) as scratch:
        for part in (folder.tables, folder.figures):
            shutil.copytree(part, scratch / part.name)
        for part in (folder.report_html, folder.report_docx):
            shutil.copyfile(part, scratch / part.name)


def write_report(plan: Plan, folder: TrialFolder, code: str = "", each: Each = map) -> None:
    """`code` stands for the software that draws. Pictures that it made before are used again."""
    trial = Trial.read(plan, folder)
    document, traced = build_document(trial)
    if plan.report.open:
        mark = ". ".join(filter(None, ["CLOSED REPORT", document.mark]))
        document = replace(document, subtitle="Closed report", mark=mark)
    album = Album(folder, code, document.mark)
    pictures = album.pictures(_figures(document), each)
    word, page = each(lambda write: write(document, pictures), [as_docx, as_html])
    _write_exhibits(document, pictures, folder)
    album.save()
    captions = {one.file: f"{one.reference}. {one.title}" for one in document.exhibits}
    fonts = [told for one, picture in pictures.items() if (told := picture.warning(one.stem))]
    about = {"mark": document.mark, "captions": captions, "warnings": fonts}
    write_json(folder.work / "captions.json", about)
    trial.confirmations.write(folder.confirmations)
    write_clauses(folder.clauses, traced, document.mark)
    with atomic_file(folder.report_docx) as scratch:
        scratch.write_bytes(word)
    write_text(folder.report_html, page)
    if plan.report.open:
        _copy_closed(folder)
