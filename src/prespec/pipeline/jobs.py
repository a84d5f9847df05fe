"""Cutting a plan into jobs, each with its slice of the plan and its key."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

from prespec.messages.errors import PlanError, PrespecError, Problem
from prespec.pipeline.job import Job
from prespec.plan.example import example_of, locate
from prespec.plan.lineage import Lineage, entries_behind
from prespec.plan.model import Plan
from prespec.plan.names import ImputationName
from prespec.provenance.fingerprints import digest, file_digest, stage_fingerprint
from prespec.provenance.state import State, without_arm_names
from prespec.provenance.withholding import bare
from prespec.storage.layout import PATIENTS, TrialFolder

Content = dict[str, Any]


def _only(content: Content, section: str, names: Iterable[str | None]) -> Content:
    return {section: {name: content[section][name] for name in names if name is not None}}


class TrialJobs:
    """The jobs of one trial."""

    def __init__(self, plan: Plan, plan_folder: Path, folder: TrialFolder, state: State) -> None:
        self.as_written, self.plan = plan, without_arm_names(plan, state.withheld)
        self.plan_folder, self.folder, self.state = plan_folder, folder, state
        plan = self.plan
        marked: Content = {"simulated": plan.is_simulated}
        self.dumped = plan.dump()
        self.whole, self.computation = self.dumped | marked, plan.dump(wording=False) | marked
        self.lineage, self.files = Lineage(plan), plan.files_read
        self.hashes = self._hash_files()
        self.megabytes = sum(path.stat().st_size for path in self._paths(self.hashes)) / 1e6
        self.examples = [self._example(name) for name in plan.examples]
        self.ingest = self._ingest()
        self.derive = self._derive()
        self.imputations = {name: self._impute(name) for name in plan.imputations}
        self.analyses: dict[str, Job] = {}
        for name in plan.analyses:
            self.analyses[name] = self._analyse(name)
        self.describe, self.collect = self._describe(), self._collect()
        self.report = self._report()
        self.finish = self._finish()

    def __iter__(self) -> Iterator[Job]:
        yield from (*self._kept_examples, self.ingest, self.derive)
        yield from (*self.imputations.values(), *self.analyses.values())
        yield from (self.describe, self.collect, self.report, self.finish)

    @property
    def _kept_examples(self) -> list[Job]:
        """Under blinding, ingest makes an example's exports itself and keeps none."""
        return self.examples if self.plan.blinding == "none" else []

    def _paths(self, files: Iterable[str]) -> list[Path]:
        return [locate(file, self.plan_folder, self.folder) for file in files]

    def _hash_files(self) -> dict[str, str]:
        """The content of every file that the plan names; touching one changes nothing."""
        hashes, problems = {}, []
        for place, file in self.files:
            if example_of(file):
                continue
            try:
                hashes[file] = file_digest(locate(file, self.plan_folder, self.folder))
            except PrespecError as error:
                problems.append(Problem(place, str(error)))
        if problems:
            raise PlanError(problems)
        return hashes

    def _identities(self, files: Iterable[str]) -> list[str | None]:
        examples = {job.item: job.key for job in self.examples}
        return [self.hashes.get(file) or examples.get(example_of(file) or "") for file in files]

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
        self, stage: str, item: str, doing: str, plan: Content, depends_on: Any, **parts: Any
    ) -> Job:
        code = stage_fingerprint(stage)
        key = digest([stage, item, plan, code, depends_on, parts.get("extra")])
        parts["megabytes"] = self.megabytes
        return Job(self.plan.id, stage, item, doing, self.folder, plan, code, key, **parts)

    def _data_key(self, words: Collection[str]) -> str:
        """Stands for the values of the named columns, and for nothing else in the data."""
        steps, sources = self.lineage.upstream(words)
        files = [file for name in sources for file in self.plan.sources[name].files]
        files += [file for key in steps for file in self.plan.derive[key].files]
        return digest(
            [
                [stage_fingerprint(stage) for stage in ("ingest", "derive")],
                _only(self.computation, "sources", sources),
                _only(self.computation, "derive", steps),
                self._identities(files),
                self.plan.time_zones,
                self.state.allocation,
                self.as_written.design.control,
                [key for key in steps if key in self.state.withheld.derivations],
                [name for name in self.state.withheld.data if not bare(name).isdisjoint(words)],
            ]
        )

    def _example(self, name: str) -> Job:
        read = [file for _, file in self.files if example_of(file) == name]
        paths = dict.fromkeys(self._paths(read))
        files = {f"export_{index}": path for index, path in enumerate(paths)}
        plan = self._slice(self.computation, "example")
        return self._job("examples", name, f"writing the {name} exports", plan, None, files=files)

    def _ingest(self) -> Job:
        files = [file for place, file in self.files if place[0] == "sources"]
        plan = self._slice(
            self.computation, "sources", "checks", design=self.as_written.design.dump()
        )
        extra: Content = {"named": self.plan.named_columns}
        if self.plan.blinding != "none":
            plan |= {
                key: self.whole[key] for key in ("example", "when_blinded") if key in self.whole
            }
            extra |= {"withheld": self.state.withheld.exported, "derived": list(self.plan.derive)}
        return self._job(
            "ingest",
            "",
            "reading the exports",
            plan,
            [self._identities(files), self.state.allocation],
            files={
                "patients": self.folder.data / f"{PATIENTS}.parquet",
                "findings": self.folder.export_findings,
            },
            inputs=self._paths(file for file in files if not example_of(file)),
            after=self._kept_examples,
            extra=extra,
        )

    def _derive(self) -> Job:
        files = [file for step in self.plan.derive.values() for file in step.files]
        return self._job(
            "derive",
            "",
            "deriving variables",
            self._slice(self.whole, "derive", "labels"),
            [self.ingest.key, self._identities(files)],
            files={
                "patients": self.folder.derived / f"{PATIENTS}.parquet",
                "findings": self.folder.derive_findings,
                "checks": self.folder.data_checks,
            },
            inputs=self._paths(file for file in files if not example_of(file)),
            after=[self.ingest],
            extra={"withheld": self.state.withheld.derivations},
        )

    def _impute(self, name: str) -> Job:
        return self._job(
            "impute",
            name,
            f"imputing {name}",
            self._slice_for("imputations", name),
            self._data_key(self.lineage.words_behind(self.plan.imputations[name])),
            files={
                "datasets": self.folder.imputed(name),
                "record": self.folder.imputation_record(name),
            },
            after=[self.derive],
            extra={"withheld": name in self.state.withheld.imputations},
        )

    def _analyse(self, name: str) -> Job:
        analysis = self.plan.analyses[name]
        earlier = [self.imputations[one] for one in analysis.named(ImputationName)]
        earlier += [self.analyses[other] for other in analysis.awaited]
        words = self.lineage.words_behind(analysis)
        models = {f"model_{i}": self.folder.model(name, m) for i, m in enumerate(analysis.models)}
        return self._job(
            "analyse",
            name,
            f"analysing {name}",
            self._slice_for("analyses", name, but=["imputations"]),
            [self._data_key(words), [job.key for job in earlier]],
            files={"record": self.folder.analysis(name), **models},
            after=[self.derive, *earlier],
            extra={"withheld": self.state.withheld.models.get(name, [])},
        )

    def _describe(self) -> Job:
        files = {"summaries": self.folder.summaries}
        return self._job(
            "describe",
            "",
            "describing the patients",
            self.whole,
            self.derive.key,
            files=files,
            after=[self.derive],
        )

    def _collect(self) -> Job:
        earlier = [self.derive, *self.imputations.values(), *self.analyses.values()]
        return self._job(
            "collect",
            "",
            "collecting the estimates",
            self.whole,
            [job.key for job in earlier],
            files={
                "csv": self.folder.estimates_csv,
                "parquet": self.folder.estimates,
                "design": self.folder.design_checks,
            },
            after=earlier,
            extra={"post_hoc": self.state.post_hoc},
        )

    def _report(self) -> Job:
        earlier = [self.describe, self.collect]
        return self._job(
            "report",
            "",
            "writing the report",
            self.whole,
            [job.key for job in earlier],
            files={
                "html": self.folder.report_html,
                "docx": self.folder.report_docx,
                "clauses": self.folder.clauses,
            },
            after=earlier,
            extra={"state": self.state.for_report},
        )

    def _finish(self) -> Job:
        written = self.dumped if self.plan is self.as_written else self.as_written.dump()
        inputs = {"plan": digest(written), "exports": self.hashes}
        return self._job(
            "finish",
            "",
            "writing the manifest",
            self.whole,
            self.report.key,
            files={"manifest": self.folder.manifest},
            after=[self.report],
            extra={"inputs": inputs, "state": self.state.for_report},
        )
