"""Small pieces that every section of the SAP uses."""

from prespec.plan.base import Cited
from prespec.report.document import Row, Table


def cites(entry: Cited) -> str:
    word = "Clause" if len(entry.clauses) == 1 else "Clauses"
    return f"{word} {', '.join(entry.clauses)}." * bool(entry.clauses)


def table(name: str, title: str, header: list[str], rows: list[Row], *notes: str) -> Table:
    """One of words."""
    return Table(
        name=f"sap.{name}",
        title=title,
        header=[Row(*header)],
        rows=rows,
        text_columns=len(header),
        notes=list(notes),
    )
