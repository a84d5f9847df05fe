"""What identifies the plan and its history, and what it says of its clauses."""

from collections.abc import Iterator
from importlib import metadata

from prespec.plan.model import Plan
from prespec.provenance.fingerprints import digest
from prespec.provenance.lock import Lock
from prespec.provenance.post_hoc import Code, Version
from prespec.report.document import Block, Bullets, Paragraph, Row
from prespec.report.english.derivations import joined
from prespec.report.formats import sentence
from prespec.report.parts.methods import readings
from prespec.sap.names import Names
from prespec.sap.wording import table

_LINE = "_" * 24


def plan_hash(plan: Plan) -> str:
    """Of the plan as a lock file holds it. A run's manifest has the same."""
    return digest(plan.dump())


def lock_state(present: Version, locked: Version | None, lock: Lock | None) -> str:
    if lock is None or locked is None:
        return "The plan was not locked when this was written"
    if (held := plan_hash(locked.plan)) != plan_hash(present.plan):
        return f"This is NOT the plan in the lock, whose SHA-256 is {held}"
    if locked.contents != present.contents:
        return "This is the plan in the lock, but its own Python code is NOT as it was locked"
    return f"This is the plan in the lock, which was first locked at {lock.plan_locked}"


def amendments(lock: Lock | None) -> list[Block]:
    log = (entry for entry in (lock.log if lock else []) if entry.action == "plan amended")
    rows = [Row(one.time, sentence(one.reason), joined(map(sentence, one.changes))) for one in log]
    title = "Amendments since the plan was locked"
    return [table("amendments", title, ["Time", "Reason", "Changes"], rows)] if rows else []


def signatures(words: Names) -> Iterator[Block]:
    people = words.plan.sap.signatories.items() or [
        (_LINE, role) for role in ("Author", "Senior statistician", "Chief investigator")
    ]
    rows = [Row(name, role, _LINE, _LINE[:12]) for name, role in people]
    note = f"The signatures are for the plan whose SHA-256 is {plan_hash(words.plan)}."
    yield table("signatures", "Signatures", ["Name", "Role", "Signature", "Date"], rows, note)


def software(plan: Plan, code: Code) -> Iterator[Block]:
    yield Paragraph(
        f"prespec runs the plan, with the random seed {plan.seed}. Version "
        f"{metadata.version('prespec')} wrote this document."
        + " Where statsmodels, lifelines or SciPy can repeat a model, its results are compared."
        * plan.confirm
    )
    if files := {name: sha256 for own in code.values() for name, sha256 in own.items()}:
        yield Paragraph("The plan also calls the trial’s own Python code, with these SHA-256.")
        yield Bullets([f"{name}: {one or 'not written yet'}" for name, one in files.items()])


def clauses(words: Names) -> Iterator[Block]:
    rows = []
    for name, one in words.plan.clauses.items():
        fates = {"Deferred": one.deferred, "In part": one.partial, "Deviates": one.deviates}
        told = (f"{fate}: {sentence(why)}" for fate, why in fates.items() if why)
        rows.append(Row(name, joined([sentence(one.summary), *told])))
    if rows:
        yield table("clauses", "The clauses that the plan cites", ["Clause", "Summary"], rows)
    if read := readings(words.as_trial):
        yield Paragraph("How ambiguous clauses are read", "heading")
        yield from read
