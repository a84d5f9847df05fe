"""`prespec lock` and `prespec unlock`."""

from pathlib import Path

from prespec.messages.errors import PrespecError
from prespec.messages.wording import counted
from prespec.plan.load import read_plan
from prespec.provenance.fingerprints import digest, software
from prespec.provenance.lock import (
    Entry,
    Export,
    Lock,
    as_locked,
    breaches,
    changed_exports,
    export_roles,
    load_lock,
    lock_path,
    now,
    present_exports,
    unrecorded_imports,
    with_code,
)
from prespec.provenance.plan_changes import describe_changes
from prespec.provenance.post_hoc import Comparison, Version


def _stated(reason: str) -> str:
    if not reason.strip():
        raise PrespecError("The log needs a reason, and this one is empty.")
    return " ".join(reason.split())


def _fingerprint(held: Lock) -> str:
    """In the words of `prespec sap`, so that the two can be compared."""
    return f"The plan's SHA-256 is {digest(held.plan)}."


def _amend(held: Lock, since: Comparison, reason: str, time: str) -> str:
    headed = describe_changes(since).items()
    changes = [f"{heading}: {line.strip()}" for heading, lines in headed for line in lines]
    if not changes:
        raise PrespecError("The plan is the same as the locked one, so there is nothing to amend.")
    reason = _stated(reason).rstrip(".") + f" (affects {since.in_words})" * bool(since.post_hoc)
    held.log.append(Entry(time, "plan amended", reason, changes))
    held.software = software()
    held.hold(since.after)
    return f"Amended the locked plan, and logged the changes.\n{_fingerprint(held)}"


def _lock_imports(held: Lock, locked: Version, time: str) -> str:
    """For a lock of a release that did not record them."""
    if not (files := unrecorded_imports(held, locked)):
        return ""
    held.log.append(Entry(time, "imported modules locked", ", ".join(files)))
    held.hold_code(locked)
    return f"Locked the imported Python in {', '.join(files)}."


def _lock_exports(held: Lock, exports: dict[str, Export], time: str) -> str:
    new = [role for role in exports if role not in held.exports]
    if not exports or (held.data_locked and not new):
        return ""
    changes = [f"{exports[role].file} changed" for role in changed_exports(held, exports)]
    held.log.append(
        Entry(time, "data locked", changes=changes + [f"{exports[r].file} added" for r in new])
    )
    held.exports |= exports
    held.data_locked = time
    return f"Locked {counted(len(exports), 'export')}."


def lock(path: str | Path, *, amend: str | None = None, plan_only: bool = False) -> str:
    """Lock the plan once, and the exports that are present. Returns what was done."""
    file, target, time = read_plan(Path(path)), lock_path(Path(path)), now()
    plan = file.require()
    exports = present_exports(plan, file.path.parent)
    present = with_code(plan, file.path.parent)
    if target.exists():
        held = load_lock(target)
        if problems := list(breaches(held, exports, file.path)):
            raise PrespecError(file.explain(problems))
        locked = as_locked(held, target)
        said = list(filter(None, [_lock_imports(held, locked, time)]))
        if amend is not None:
            said.append(_amend(held, Comparison(locked, present), amend, time))
    elif amend is not None:
        raise PrespecError(f"{path} is not locked, so there is nothing to amend.")
    else:
        held = Lock(trial=plan.id, plan_locked=time, software=software(), plan={})
        held.hold(present)
        held.log.append(Entry(time, "plan locked"))
        said = ["Locked the plan.", _fingerprint(held)]
    said += [] if plan_only else filter(None, [_lock_exports(held, exports, time)])
    if said:
        held.write(target)
        said.append(f"Commit {target} with the plan.")
    else:
        said.append(f"Nothing new to lock: the plan was locked at {held.plan_locked}.")
    if waiting := sorted({f for role, f in export_roles(plan).items() if role not in held.exports}):
        final = "it is final" if len(waiting) == 1 else "they are final"
        said.append(f"Not locked yet: {', '.join(waiting)}. Run prespec lock again when {final}.")
    if (since := Comparison(as_locked(held, target), present)).post_hoc:
        said.append(f"Post hoc, unless you record an amendment with --amend: {since.in_words}.")
    return "\n".join(said)


def unlock(path: str | Path, reason: str) -> str:
    """Let the exports change. The plan stays locked."""
    target = lock_path(Path(path))
    if not target.exists() or not (held := load_lock(target)).data_locked:
        raise PrespecError(f"The data of {path} are not locked.")
    held.log.append(Entry(now(), "data unlocked", _stated(reason)))
    held.data_locked = None
    held.write(target)
    return f"Unlocked the data, and logged why in {target}.\nLock them again when they are final."
