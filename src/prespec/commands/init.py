"""`prespec init`: a folder with a plan to edit."""

import json
import os
import re
from functools import cache
from pathlib import Path
from pkgutil import resolve_name

from prespec.commands.installed import EXAMPLE_PLANS
from prespec.examples.starters import STARTERS
from prespec.ingest.draft.told import Told
from prespec.messages.errors import PrespecError, suggest
from prespec.plan.compose import with_bases
from prespec.plan.example import PREFIX, WRITERS, ExampleSettings
from prespec.plan.load import load_plan
from prespec.plan.model import Plan
from prespec.plan.parts import included_files
from prespec.storage.files import atomic_folder, write_text

PLAN = "plan.yaml"
PILOT = "cdisc"
SCHEMA = "plan.schema.json"
STARTING_PLANS = EXAMPLE_PLANS.parent / "starters"
_EDITOR_HINT = f"# yaml-language-server: $schema={SCHEMA}\n"


def example_names() -> list[str]:
    return [*STARTERS, *sorted(path.stem for path in EXAMPLE_PLANS.glob("*.yaml"))]


@cache
def schema_text() -> str:
    return json.dumps(Plan.model_json_schema(), indent=1) + "\n"


def _refuse_to_overwrite(folder: Path, *names: str) -> None:
    for name in names:
        if (folder / name).exists():
            raise PrespecError(f"{folder / name} exists already. Choose another folder.")


def _with_own_exports(path: Path, *, simulated: bool) -> str:
    """A plan's file, reading the exports beside it, and still marked as simulated if they are."""
    text = re.sub(rf"{PREFIX}(?=\w+/)", "exports/", path.read_text(encoding="utf-8"))
    mark = "simulated: true  # remove this when the paths lead to real exports\n" * simulated
    return re.sub(r"^(?=sources:)", mark, text, count=1, flags=re.MULTILINE)


def _copies(path: Path, *, simulated: bool) -> dict[str, str]:
    """The text of an example, of the plans that it extends and of all that they include."""
    texts = {}
    for one in with_bases(path):
        name = PLAN if one == path else one.name
        texts[name] = _EDITOR_HINT + _with_own_exports(one, simulated=simulated)
        for part in included_files(one):
            name = part.relative_to(path.parent).as_posix()
            texts[name] = _with_own_exports(part, simulated=simulated)
    return texts


def _init_starter(folder: Path, name: str) -> Path:
    _refuse_to_overwrite(folder, "exports", PLAN)
    with atomic_folder(folder / "exports") as scratch:
        resolve_name(WRITERS[name])(scratch, ExampleSettings())
    text = (STARTING_PLANS / f"{name}.yaml").read_text(encoding="utf-8")
    write_text(folder / PLAN, _EDITOR_HINT + text)
    write_text(folder / SCHEMA, schema_text())
    return folder / PLAN


def init_example(folder: Path, name: str) -> Path:
    if name not in example_names():
        hint = suggest(name, [*example_names(), PILOT], listed=20)
        raise PrespecError(f'There is no example "{name}".{hint}')
    if name in STARTERS:
        return _init_starter(folder, name)
    path = EXAMPLE_PLANS / f"{name}.yaml"
    plan = load_plan(path)
    texts = _copies(path, simulated=plan.is_simulated)
    _refuse_to_overwrite(folder, "exports", *texts)
    with atomic_folder(folder / "exports") as scratch:
        for example in plan.examples:
            (scratch / example).mkdir()
            resolve_name(WRITERS[example])(scratch / example, plan.example)
    for file, text in texts.items():
        write_text(folder / file, text)
    write_text(folder / SCHEMA, schema_text())
    return folder / PLAN


def init_pilot(folder: Path, datasets: Path | None) -> Path:
    """The one example whose data prespec does not carry. The plan reads them where they lie."""
    if datasets is None:
        raise PrespecError(f"The example {PILOT} needs --from FOLDER, the pilot's ADaM datasets.")
    _refuse_to_overwrite(folder, PLAN)

    def located(found: re.Match[str]) -> str:
        paths = [path for path in datasets.glob("*") if path.name.lower() == found[1]]
        if not paths:
            raise PrespecError(
                f"{datasets} has no {found[1]}. Name the pilot's folder of ADaM datasets."
            )
        return json.dumps(os.path.relpath(paths[0].resolve(), folder.resolve()), ensure_ascii=False)

    text = (EXAMPLE_PLANS.parent / "cdisc_pilot.yaml").read_text(encoding="utf-8")
    write_text(folder / PLAN, _EDITOR_HINT + re.sub(r"FOLDER/(\w+\.xpt)", located, text))
    write_text(folder / SCHEMA, schema_text())
    return folder / PLAN


def init_from_export(folder: Path, export: Path, told: Told) -> Path:
    from prespec.ingest.draft.plan import draft_plan

    _refuse_to_overwrite(folder, PLAN)
    write_text(folder / PLAN, _EDITOR_HINT + draft_plan(export, told, folder))
    write_text(folder / SCHEMA, schema_text())
    return folder / PLAN
