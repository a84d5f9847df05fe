"""`prespec sap`: the plan as a document to sign."""

from pathlib import Path

from prespec.messages.wording import counted
from prespec.plan.load import load_plan
from prespec.provenance.lock import as_locked, load_lock, lock_path, with_code
from prespec.report.writers.html import as_html
from prespec.report.writers.word import as_docx
from prespec.sap.outline import build_sap, unanswered
from prespec.sap.records import lock_state, plan_hash
from prespec.sap.shells.outline import make_shells
from prespec.storage.files import atomic_file, write_text


def sap(path: str | Path, into: str | Path) -> str:
    """Write sap.html and sap.docx. It reads no export, and runs none of the plan's Python."""
    path, into = Path(path), Path(into)
    plan, held = load_plan(path), lock_path(path)
    lock = load_lock(held) if held.exists() else None
    present, locked = with_code(plan, path.parent), as_locked(lock, held) if lock else None
    document = build_sap(present, locked, lock)
    shells = make_shells(plan)
    document.sections += shells.sections
    page, word = as_html(document, shells.pictures), as_docx(document, shells.pictures)
    into.mkdir(parents=True, exist_ok=True)
    write_text(into / "sap.html", page)
    with atomic_file(into / "sap.docx") as scratch:
        scratch.write_bytes(word)
    said = [
        f"Wrote {into / 'sap.html'} and {into / 'sap.docx'}.",
        f"The plan's SHA-256 is {plan_hash(plan)}.",
        f"{lock_state(present, locked, lock)}.",
    ]
    if left := [item.topic for item in unanswered(plan)]:
        said.append(f"{counted(len(left), 'item')} of the guideline unanswered: {', '.join(left)}.")
    return "\n".join([*said, *shells.lacking])
