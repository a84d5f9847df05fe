"""Cutting a plan into jobs, each with its slice of the plan and its key."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from os.path import relpath
from pathlib import Path
from typing import Any

from prespec.messages.errors import PlanError, PrespecError, Problem
from prespec.pipeline.job import Job
from prespec.pipeline.receipts import Columns, Ledger, Step
from prespec.plan.blinding import WHOLE_ANALYSIS
from prespec.plan.congeniality import omitted_columns
from prespec.plan.cut_off import NOT_DUE
from prespec.plan.derivations.base import target_of
from prespec.plan.derivations.custom import OwnCode
from prespec.plan.example import example_of, locate
from prespec.plan.lineage import Lineage, entries_behind
from prespec.plan.model import Plan
from prespec.plan.monitoring import monitored_model
from prespec.plan.names import ImputationName, words_in
from prespec.plan.own_code import imported_files
from prespec.plan.report.contents import all_items
from prespec.plan.report.monitoring import Completeness
from prespec.plan.set_aside import hidden_from, users_of
from prespec.plan.timing import among_those_due
from prespec.provenance.fingerprints import digest, file_digest, stage_fingerprint
from prespec.provenance.pooling import pooled_plan
from prespec.provenance.state import State, without_arm_names
from prespec.provenance.withholding import bare
from prespec.storage.layout import PATIENTS, TrialFolder

Content = dict[str, Any]
_SMALL_MEGABYTES = 5
_ONLY_IN_DOCUMENTS = ("title", "version", "date", "clauses", "sap")
_DOING = {
    "examples": "writing the {} exports",
    "ingest": "reading the exports",
    "derive": "deriving variables",
    "impute": "imputing {}",
    "analyse": "analysing {}",
    "describe": "describing the patients",
    "collect": "collecting the estimates",
    "confirm": "confirming the results with other software",
    "report": "writing the report",
    "open_report": "writing the open report",
    "finish": "writing the manifest",
}


def _only(content: Content, section: str, names: Iterable[str | None]) -> Content:
    return {section: {name: content[section][name] for name in names if name is not None}}


def _without(content: Content, *keys: str) -> Content:
    return {key: part for key, part in content.items() if key not in keys}


class TrialJobs:
    """The jobs of one trial."""

    def __init__(self, plan: Plan, path: Path, folder: TrialFolder, state: State) -> None:
        self.as_written = plan
        self.plan = among_those_due(without_arm_names(plan, state.withheld), state.withheld.models)
        self.path, self.plan_folder, self.folder, self.state = path, path.parent, folder, state
        self.steps: dict[str, Step] = {}
        plan = self.plan
        marked: Content = {"simulated": plan.is_simulated}
        self.dumped = plan.dump()
        self.whole, self.computation = self.dumped | marked, plan.dump(wording=False) | marked
        self.lineage, self.files = Lineage(plan), plan.files_read
        self._digests = {
            section: {key: digest(one) for key, one in self.computation.get(section, {}).items()}
            for section in ("sources", "derive")
        }
        self.imports = self._find_imports()
        self.hashes = self._hash_files()
        self.megabytes = sum(path.stat().st_size for path in self._paths(self.hashes)) / 1e6
        self.examples = [self._example(name) for name in plan.examples]
        self._example_keys = {job.item: job.key for job in self.examples}
        if plan.blinding != "none":  # ingest makes an example's exports itself, and keeps none
            self.examples = []
            self.steps.clear()
        self.ingest = self._ingest()
        self.derive = self._derive()
        self.imputations = {name: self._impute(name) for name in plan.imputations}
        self.analyses: dict[str, Job] = {}
        for name in plan.analyses:
            self.analyses[name] = self._analyse(name)
        self._add_closing_jobs()

    def __iter__(self) -> Iterator[Job]:
        yield from (*self.examples, self.ingest, self.derive)
        yield from (*self.imputations.values(), *self.analyses.values())
        yield from (self.describe, self.collect, *self.confirm, self.report)
        yield from (*self.open, self.finish)

    def due(self, forced: Collection[str] = ()) -> list[Job]:
        """The jobs that a run would start now; `forced` holds labels."""
        labels = Ledger(self.folder, self.steps).due(forced)
        return [job for job in self if job.label in labels]

    def _paths(self, files: Iterable[str]) -> list[Path]:
        return [locate(file, self.plan_folder, self.folder) for file in files]

    def _find_imports(self) -> dict[str, list[str]]:
        """The user's modules that each of the plan's Python files imports."""
        found, base = {}, self.plan_folder.resolve()
        for file in {file for place, file in self.files if place[0] != "sources"}:
            (path,) = self._paths([file])
            found[file] = [Path(relpath(one, base)).as_posix() for one in imported_files(path)]
        return found

    def _with_imports(self, files: Iterable[str]) -> list[str]:
        every = (one for file in files for one in (file, *self.imports.get(file, ())))
        return list(dict.fromkeys(every))

    def _hash_files(self) -> dict[str, str]:
        """The content of every file that the plan names; touching one changes nothing."""
        hashes, problems = {}, []
        for place, file in self.files:
            if example_of(file):
                continue
            try:
                for one in self._with_imports([file]):
                    hashes[one] = file_digest(locate(one, self.plan_folder, self.folder))
            except PrespecError as error:
                problems.append(Problem(place, str(error)))
        if problems:
            raise PlanError(problems)
        return hashes

    def _identities(self, files: Iterable[str]) -> list[str | None]:
        return [
            self.hashes.get(file) or self._example_keys.get(example_of(file) or "")
            for file in self._with_imports(files)
        ]

    def _slice(self, content: Content, *keys: str, **sections: Any) -> Content:
        common = ("schema", "id", "seed", "simulated", "design", "blinding", *keys)
        return {"sources": {}} | {key: content[key] for key in common if key in content} | sections

    def _slice_for(self, section: str, name: str, but: Collection[str] = ()) -> Content:
        """One entry with those that it names, in the plan's order, less any withheld derivation."""
        wanted = {
            (section, name),
            *entries_behind(self.plan, dict(self.plan)[section][name], but=but),
        }
        wanted -= {("derive", key) for key in self.state.withheld.derivations}
        sections = {
            one: {key: part for key, part in self.computation[one].items() if (one, key) in wanted}
            for one in sorted({one for one, _ in wanted})
        }
        return self._slice(self.computation, **sections)

    def _job(
        self,
        label: str,
        plan: Content,
        files: list[Path],
        after: Sequence[Job] = (),
        *,
        folders: Sequence[Path] = (),
        opens: Sequence[str] = (),
        columns: Columns | None = None,
        small: bool = False,
        **extra: Any,
    ) -> Job:
        """It writes `files`, and all in `folders`. `extra` is given to its script."""
        stage, _, item = label.partition(".")
        if self.plan.blinding == "none":  # an example's exports are then another job's files
            opens = [file for file in opens if stage != "ingest" or not example_of(file)]
        read = self._identities(opens) if opens else []
        code = stage_fingerprint(stage)
        key = digest([label, plan, code, read, extra])
        own = [file for file in self._with_imports(opens) if file in self.hashes]
        inputs, repeats = self._paths(own), stage == "confirm"
        depth = len(self.folder.root.parts)
        whole = [folder.parts for folder in folders]
        apart = (one for one in files if not any(one.parts[: len(top)] == top for top in whole))
        data = ("ingest", "derive") if columns or repeats else ()
        self.steps[label] = Step(
            label,
            key,
            tuple("/".join(path.parts[depth:]) for path in (*apart, *folders)),
            tuple(job.label for job in after),
            tuple(job.label for job in after if job.stage not in data),
            columns,
            {str(path): self.hashes[file] for file, path in zip(own, inputs, strict=True)},
            repeats,
        )
        order = label, stage, item, plan, extra, code, self.folder, self.path, self.steps
        doing = _DOING[stage].format(item)
        return Job(*order, self.plan.id, doing, files, inputs, self.megabytes, small)

    def _read_by(self, section: str) -> list[str]:
        return [file for place, file in self.files if place[0] == section]

    def _columns(self, words: Collection[str]) -> Columns:
        """The named columns, and nothing else in the data."""
        if self.plan.cut_off:
            dated = words_in([self.plan.cut_off])
            words = {*words, *dated, *(word.removesuffix(NOT_DUE) for word in words)}
        steps, sources = self.lineage.upstream(words)
        files = [file for name in sources for file in self.plan.sources[name].files]
        files += [file for key in steps for file in self.plan.derive[key].files]
        recipe = digest(
            [
                [stage_fingerprint(stage) for stage in ("ingest", "derive")],
                _only(self._digests, "sources", sources),
                _only(self._digests, "derive", steps),
                self._identities(files),
                self.plan.time_zones,
                self.computation.get("cut_off"),
                self.state.allocation,
                self.as_written.design.control,
                [key for key in steps if key in self.state.withheld.derivations],
                [name for name in self.state.withheld.data if not bare(name).isdisjoint(words)],
            ]
        )
        own = tuple(
            (key, "") if self.plan.derive[key].makes_table else target_of(key)
            for key in steps
            if isinstance(self.plan.derive[key], OwnCode)
        )
        names = frozenset({*words, *words_in(self.plan.design)})
        return Columns(recipe, frozenset({PATIENTS, *words}), names, own)

    def _example(self, name: str) -> Job:
        files = dict.fromkeys(
            self._paths(file for _, file in self.files if example_of(file) == name)
        )
        plan = self._slice(self.computation, "example")
        return self._job(
            f"examples.{name}", plan, list(files), folders=[self.folder.exports / name]
        )

    def _ingest(self) -> Job:
        design = self.as_written.design.dump()
        plan = self._slice(self.computation, "sources", "checks", "cut_off", design=design)
        plan |= _only(self.computation, "derive", self.plan.design.own_keys(self.plan.derive))
        extra: Content = {"named": self.plan.named_columns}
        if self.plan.blinding != "none":
            plan |= {
                key: self.whole[key] for key in ("example", "when_blinded") if key in self.whole
            }
            extra |= {"withheld": self.state.withheld.exported, "derived": list(self.plan.derive)}
        extra["allocation"] = self.state.allocation
        files = [self.folder.data / f"{PATIENTS}.parquet", self.folder.export_findings]
        return self._job(
            "ingest",
            plan,
            files,
            self.examples,
            folders=[self.folder.data],
            opens=self._read_by("sources"),
            **extra,
        )

    def _derive(self) -> Job:
        folder, plan = self.folder, self._slice(self.whole, "derive", "labels", "cut_off")
        if steps := plan.get("derive"):
            plan["derive"] = {key: _without(steps[key], "clauses", "reading") for key in steps}
        files = [folder.derived / f"{PATIENTS}.parquet", folder.derive_findings, folder.data_checks]
        files.append(folder.label_tokens)
        withheld = self.state.withheld.derivations
        return self._job(
            "derive",
            plan,
            files,
            [self.ingest],
            folders=[folder.derived],
            opens=self._read_by("derive"),
            withheld=withheld,
        )

    def _impute(self, name: str) -> Job:
        plan, withheld = (
            self._slice_for("imputations", name),
            name in self.state.withheld.imputations,
        )
        parts: list[object] = [self.plan.imputations[name]]
        extra: Content = {"withheld": withheld}
        # An estimand hides values from it. A plan's analyses that share it agree on which.
        for user, analysis in users_of(self.plan, name).items():
            if hidden := hidden_from(self.plan, name, analysis):
                parts[1:] = analysis.outcome, analysis.estimand
                blind = WHOLE_ANALYSIS in self.state.withheld.models.get(user, ())
                extra = {"withheld": withheld or blind, "hidden": hidden | {"analysis": user}}
                if not blind:
                    break
        columns = self._columns(self.lineage.words_behind(*parts))
        opens = [file for key in plan.get("derive", ()) for file in self.plan.derive[key].files]
        plan |= self._slice(self.computation, "cut_off") if self.plan.cut_off else {}
        files = [self.folder.imputed(name), self.folder.imputation_record(name)]
        return self._job(
            f"impute.{name}", plan, files, [self.derive], opens=opens, columns=columns, **extra
        )

    def _look_at(self, name: str) -> Content:
        if self.plan.look is None:
            return {}
        found: Content = {"look": self.plan.look}
        if name in self.plan.monitoring:
            # The slice has no `main`, so the monitored model is named.
            model = {"model": monitored_model(self.plan, name)}
            found["monitoring"] = {name: self.computation["monitoring"][name] | model}
            found["earlier_looks"] = {name: self.dumped.get("earlier_looks", {}).get(name, {})}
        return found

    def _analyse(self, name: str) -> Job:
        analysis, withheld = self.plan.analyses[name], self.state.withheld.models.get(name, [])
        plan = self._slice_for("analyses", name, but=["imputations"]) | self._look_at(name)
        earlier = [self.imputations[one] for one in analysis.named(ImputationName)]
        earlier += [self.analyses[other] for other in analysis.awaited]
        files = [self.folder.analysis(name), *(self.folder.model(name, m) for m in analysis.models)]
        omitted: dict[str, list[str]] = {}
        for model in (one for one in analysis.every_model if one.imputation):
            found = omitted_columns(self.lineage, analysis, model)
            omitted[str(model.imputation)] = sorted(
                {*omitted.get(str(model.imputation), ()), *found}
            )
        slow = earlier or analysis.files or self.megabytes > _SMALL_MEGABYTES
        slow = slow or any(one.uses.bootstrap or one.uses.prior for one in analysis.every_model)
        return self._job(
            f"analyse.{name}",
            plan,
            files,
            [self.derive, *earlier],
            folders=[self.folder.models(name)],
            opens=analysis.files,
            columns=self._columns(self.lineage.words_behind(analysis)),
            small=not slow,
            withheld=withheld,
            omitted=omitted,
        )

    def _confirm(self) -> Job:
        """One job for all the analyses, since importing the libraries costs more than most fits."""
        plan = self._slice(self.computation, "populations", "covariates", "analyses")
        files = list(map(self.folder.confirmed_in_python, self.analyses))
        after = [self.derive, *self.imputations.values(), *self.analyses.values()]
        return self._job(
            "confirm",
            plan,
            files,
            after,
            folders=[files[0].parent],
            code=stage_fingerprint("confirm"),
        )

    def _open(self) -> Job:
        """It waits only for the typed exports, so no result can reach it."""
        pooled = pooled_plan(self.as_written)
        lists = {key: getattr(pooled.withheld, key) for key in ("exported", "derivations", "data")}
        files = [self.folder.open / self.folder.report_html.name]
        extra: Content = {"withheld": lists, "reads": pooled.reads}
        return self._job(
            "open_report",
            pooled.plan,
            files,
            [self.ingest],
            folders=[self.folder.open],
            opens=self._read_by("derive"),
            **extra,
        )

    def _add_closing_jobs(self) -> None:
        folder, state = self.folder, self.state.for_report
        unworded = self.plan.dump(without=("label", "reading", "unit"))
        plan = _without(self.whole, *_ONLY_IN_DOCUMENTS)
        # Of all descriptions, only that of completeness uses the analyses' labels.
        if self.plan.analyses and not any(
            isinstance(one, Completeness) for one in all_items(self.plan).values()
        ):
            plan["analyses"] = unworded["analyses"]
        self.describe = self._job("describe", plan, [folder.summaries], [self.ingest, self.derive])
        plan = _without(self.whole | unworded, *_ONLY_IN_DOCUMENTS, "labels", "report")
        files = [folder.estimates_csv, folder.estimates, folder.design_checks]
        after = [self.derive, *self.imputations.values(), *self.analyses.values()]
        self.collect = self._job("collect", plan, files, after, post_hoc=self.state.post_hoc)
        self.confirm = [self._confirm()] if self.plan.confirm and self.analyses else []
        files = [folder.report_html, folder.report_docx, folder.clauses, folder.confirmations]
        in_r = file_digest(folder.confirmed_in_r) if folder.confirmed_in_r.exists() else None
        files += [folder.work / "state.json", folder.work / "captions.json", folder.pictures]
        after = [self.ingest, *after, self.describe, self.collect, *self.confirm]
        folders = [folder.tables, folder.figures, folder.closed, folder.captions]
        written = digest(self.dumped if self.plan is self.as_written else self.as_written.dump())
        self.report = self._job(
            "report",
            self.whole,
            files,
            after,
            folders=folders,
            state=state | {"plan": written},
            in_r=in_r,
        )
        extra: Content = {"inputs": {"plan": written, "exports": self.hashes}, "state": state}
        self.open = [self._open()] if self.plan.report.open else []
        after = [*self.examples, *after, self.report, *self.open]
        self.finish = self._job("finish", self.whole, [folder.manifest], after, **extra)
