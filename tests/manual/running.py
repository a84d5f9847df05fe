"""Running the manual's plans, with no work done twice and no picture drawn."""

import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from unittest.mock import patch

import pandas as pd

from prespec.messages.errors import PrespecError
from prespec.pipeline import stages
from prespec.pipeline.project import Project
from prespec.pipeline.run import explain
from prespec.plan.compose import expand_analyses, read_extended
from prespec.plan.example import PREFIX, WRITERS, ExampleSettings, example_of
from prespec.plan.model import Plan
from prespec.plan.origins import Origins
from prespec.report.clauses import write_clauses
from prespec.report.document import Bullets, Document, Facts, Paragraph, Table
from prespec.report.outline import build_document
from prespec.report.trial import Trial
from prespec.report.writers.tables import write_table
from prespec.storage.files import write_json
from prespec.storage.layout import TrialFolder
from tests.manual.pages import Example
from tests.manual.shown import has_words, mismatch
from tests.plans import WITHOUT_REPORT, run_jobs

_SKELETON = """\
schema: 1
id: manual
sources: {patients: {path: patients.csv}}
design: {id: id, arm: arm, control: control}
"""
_OF_THE_REPORT = ("tables/", "clauses.csv", "confirmations.csv", "summaries.json", "report.html")


def _has_key(text: str, key: str) -> bool:
    return re.search(rf"^{key}:", text, re.MULTILINE) is not None


def _sentences(document: Document) -> Iterator[str]:
    sections = (one for top in document.sections for one in top.walk())
    for block in (*document.front, *(one for section in sections for one in section.blocks)):
        match block:
            case Paragraph():
                yield block.text
            case Bullets():
                yield from block.items
            case Facts():
                yield from (value for _, value in block.items)
            case _:
                yield from (block.title, *(note for _, note in block.footer))


def _write_tables(plan_path: Path, confirmed: bool) -> None:
    """Build the report, but write only its CSV files and, as report.html, its sentences."""
    run_jobs(plan_path, only=("describe", "confirm") if confirmed else ("describe",))
    (run,) = Project([plan_path], plan_path.parent / "out").trials.values()
    folder, order = run.folder, run.jobs.report.order
    write_json(folder.work / "state.json", order.extra["state"])
    trial = Trial.read(Plan.model_validate(order.plan), folder)
    document, traced = build_document(trial)
    shutil.rmtree(folder.tables, ignore_errors=True)
    folder.tables.mkdir()
    for table in (one for one in document.exhibits if isinstance(one, Table)):
        write_table(table, document.mark, folder.tables / f"{table.stem}.csv")
    folder.report_html.write_text("\n".join(_sentences(document)), "utf-8")
    trial.confirmations.write(folder.confirmations)
    write_clauses(folder.clauses, traced, document.mark)


@dataclass
class Runner:
    """A fragment starts from a copy of its plan's results, so only what it changes is run."""

    scratch: Path
    exports: dict[tuple[str, str], Path] = field(default_factory=dict)
    finished: dict[Example, TrialFolder] = field(default_factory=dict)

    def _exports_of(self, name: str, settings: ExampleSettings) -> Path:
        if (key := (name, repr(settings))) not in self.exports:
            folder = self.scratch / f"exports_{len(self.exports)}_{name}"
            folder.mkdir(exist_ok=True)
            resolve_name(WRITERS[name])(folder, settings)
            self.exports[key] = folder
        return self.exports[key]

    def _copy_exports(self, task: stages.Task) -> None:
        source = self._exports_of(task.item, task.plan.example)
        shutil.copytree(source, task.folder.exports / task.item, dirs_exist_ok=True)

    def _folder(self, example: Example) -> Path:
        return self.scratch / re.sub(r"\W", "_", example.where)

    def _write_plan(self, example: Example, folder: Path) -> Path:
        """The plan's lines have the numbers that they have on the page."""
        text = "\n" * example.line + example.text
        if example.base or not (_has_key(text, "schema") or _has_key(text, "extends")):
            base = self._write_plan(example.base, folder) if example.base else folder / "base.yaml"
            if not example.base:
                base.write_text(_SKELETON, "utf-8")
            text += f"extends: {base.name}\n"
            if not _has_key(text, "id"):
                text += f"id: {read_extended(base, Origins(), [])['id']}\n"
        path = folder / (example.name or f"line_{example.line}.yaml")
        path.write_text(text, "utf-8")
        return path

    def _write(self, example: Example) -> Path:
        folder = self._folder(example)
        folder.mkdir(exist_ok=True)
        for name, file in example.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            if source := example_of(file.example):
                exports = self._exports_of(source, ExampleSettings())
                copied = exports / file.example.removeprefix(f"{PREFIX}{source}/")
                shutil.copyfile(copied, folder / name)
            else:
                (folder / name).write_text(file.text, "utf-8")
        return self._write_plan(example, folder)

    def _run(self, example: Example) -> TrialFolder:
        if example not in self.finished:
            path = self._write(example)
            if example.base in self.finished:
                earlier = self._folder(example.base) / "out"
                shutil.copytree(earlier, path.parent / "out", dirs_exist_ok=True)
            sources = [shown.source for shown in example.shown]
            try:
                with patch.object(stages, "examples", self._copy_exports):
                    folder = run_jobs(path, only=WITHOUT_REPORT).folder
                if _has_key(example.text, "report") or any(
                    source.startswith(_OF_THE_REPORT) for source in sources
                ):
                    _write_tables(path, confirmed="confirmations.csv" in sources)
            except PrespecError as error:
                raise PrespecError(explain(error, path)) from None
            self.finished[example] = folder
        return self.finished[example]

    def _faults_of_keys(self, example: Example) -> list[str]:
        origins, problems = Origins(), []
        content = read_extended(self._write(example), origins, problems)
        expand_analyses(content, origins, problems)
        try:
            Plan.model_validate(content)
        except ValueError as error:
            problems.append(error)
        return [f"{example.where}: {problem}" for problem in problems]

    def _faults_of_run(self, example: Example) -> list[str]:
        folder = self._run(example)
        if example.fails:
            return [f"{example.where}: the page says that this is refused, but it ran."]
        faults = [fault for shown in example.shown if (fault := mismatch(shown, folder.root))]
        rows, owner = pd.read_parquet(folder.estimates), example
        while owner:
            if any("failed" in cells for shown in owner.shown for cells in shown.rows):
                return faults
            owner = owner.base
        return faults + [
            f"{example.where}: {row.analysis}.{row.model} failed, and no table says so: {row.notes}"
            for row in rows[rows.status == "failed"].itertuples()
        ]

    def faults(self, example: Example) -> list[str]:
        """Every way in which the page is wrong about a plan or fragment."""
        try:
            return self._faults_of_run(example) if example.runs else self._faults_of_keys(example)
        except PrespecError as error:
            said = re.sub(r"(?m)^\$ .*\n|^(Error: )?(\S+\.yaml, line \d+, )?", "", example.refusal)
            if example.fails and all(has_words(str(error), line) for line in said.splitlines()):
                return []
            return [f"{example.where}: {str(error).replace(str(self._folder(example)), '.')}"]
