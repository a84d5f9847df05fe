"""Writing the report and its parts."""

from prespec.plan.model import Plan
from prespec.report.clauses import write_clauses
from prespec.report.document import Figure, Table
from prespec.report.outline import build_document
from prespec.report.picture import render
from prespec.report.trial import Trial
from prespec.report.writers.html import as_html
from prespec.report.writers.tables import write_table
from prespec.report.writers.word import as_docx
from prespec.storage.files import atomic_file, atomic_folder, write_json, write_text
from prespec.storage.layout import TrialFolder


def write_report(plan: Plan, folder: TrialFolder) -> None:
    trial = Trial.read(plan, folder)
    document, traced = build_document(trial)
    figures = [exhibit for exhibit in document.exhibits if isinstance(exhibit, Figure)]
    pictures = {figure: render(figure.draw, document.mark) for figure in figures}
    page, word = as_html(document, pictures), as_docx(document, pictures)
    with atomic_folder(folder.figures) as scratch:
        for figure, picture in pictures.items():
            (scratch / f"{figure.stem}.svg").write_bytes(picture.svg.encode())
            (scratch / f"{figure.stem}.png").write_bytes(picture.png)
    with atomic_folder(folder.tables) as scratch:
        for table in document.exhibits:
            if isinstance(table, Table):
                write_table(table, document.mark, scratch / f"{table.stem}.csv")
    captions = {one.file: f"{one.reference}. {one.title}" for one in document.exhibits}
    write_json(folder.work / "captions.json", {"mark": document.mark, "captions": captions})
    trial.confirmations.write(folder.confirmations)
    write_clauses(folder.clauses, traced, document.mark)
    with atomic_file(folder.report_docx) as scratch:
        scratch.write_bytes(word)
    write_text(folder.report_html, page)
