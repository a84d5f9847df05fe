"""Where each of a trial's outputs lives. Stages meet only through these files."""

from dataclasses import dataclass
from pathlib import Path

PATIENTS = "patients"


@dataclass(frozen=True)
class TrialFolder:
    """The folder `DIR/<id>`."""

    root: Path

    @property
    def exports(self) -> Path:
        """Raw exports of an example trial, written by the workflow itself."""
        return self.root / "exports"

    @property
    def data(self) -> Path:
        return self.root / "data"

    @property
    def derived(self) -> Path:
        return self.root / "derived"

    @property
    def work(self) -> Path:
        """Files that only the workflow reads."""
        return self.root / ".work"

    def receipt(self, job: str) -> Path:
        """The hashes of what a job read and wrote."""
        return self.work / "receipts" / f"{job}.json"

    @property
    def captions(self) -> Path:
        """A file for each table and figure, for `snakemake --report`."""
        return self.work / "captions"

    @property
    def pictures(self) -> Path:
        """What each file in `figures` shows, so that it need not be drawn again."""
        return self.work / "pictures.json"

    @property
    def allocation(self) -> Path:
        """Stands for the state of blinding under which everything here was made."""
        return self.work / "allocation"

    @property
    def export_findings(self) -> Path:
        return self.work / "export_findings.json"

    @property
    def derive_findings(self) -> Path:
        return self.work / "derive_findings.json"

    @property
    def label_tokens(self) -> Path:
        """Which derivation's label each derived column has."""
        return self.work / "label_tokens.json"

    @property
    def data_checks(self) -> Path:
        return self.root / "data_checks.csv"

    def imputed(self, imputation: str) -> Path:
        return self.root / "imputed" / f"{imputation}.parquet"

    def imputation_record(self, imputation: str) -> Path:
        return self.root / "imputed" / f"{imputation}.json"

    def models(self, analysis: str) -> Path:
        return self.root / "models" / analysis

    def model(self, analysis: str, model: str) -> Path:
        return self.models(analysis) / f"{model}.json"

    def analysis(self, analysis: str) -> Path:
        """Result rows, summaries, curves and diagnostics: a `results.AnalysisRecord`."""
        return self.root / "analyses" / f"{analysis}.json"

    @property
    def summaries(self) -> Path:
        """Descriptive statistics for the report's tables and figures."""
        return self.root / "summaries.json"

    @property
    def design_checks(self) -> Path:
        """Recomputed design claims and the count of significant tests: a `results.DesignRecord`."""
        return self.root / "design.json"

    @property
    def estimates_csv(self) -> Path:
        return self.root / "estimates.csv"

    @property
    def estimates(self) -> Path:
        return self.root / "estimates.parquet"

    @property
    def confirmations(self) -> Path:
        return self.root / "confirmations.csv"

    @property
    def confirmed_in_r(self) -> Path:
        """What `verify --against r` found: a `confirmations.Confirmed`. The next run reports it."""
        return self.work / "confirmed" / "r.json"

    def confirmed_in_python(self, analysis: str) -> Path:
        """What the Python libraries found of one analysis: a `confirmations.Confirmed`."""
        return self.work / "confirmed" / "python" / f"{analysis}.json"

    @property
    def clauses(self) -> Path:
        return self.root / "clauses.csv"

    @property
    def report_html(self) -> Path:
        return self.root / "report.html"

    @property
    def report_docx(self) -> Path:
        return self.root / "report.docx"

    @property
    def tables(self) -> Path:
        return self.root / "tables"

    @property
    def figures(self) -> Path:
        return self.root / "figures"

    @property
    def open(self) -> Path:
        """The report with the arms pooled. Nothing in it was made from the allocation."""
        return self.root / "open"

    @property
    def closed(self) -> Path:
        """A copy of the report and its parts, written when there is an open one."""
        return self.root / "closed"

    @property
    def manifest(self) -> Path:
        return self.root / "manifest.json"

    @property
    def parts(self) -> list[Path]:
        """The folders that jobs fill."""
        names = ("exports", "data", "derived", "imputed", "models", "analyses")
        return [
            *(self.root / name for name in names),
            *(self.tables, self.figures, self.open, self.closed),
            *(self.captions, self.confirmed_in_python("*").parent),
        ]

    @property
    def results(self) -> list[Path]:
        """Everything that a run writes outside `work`, whole or in part."""
        folders = ("exports", "data", "derived", "imputed", "models", "analyses", "logs")
        return [
            *(self.root / name for name in folders),
            *(self.tables, self.figures, self.report_html, self.report_docx, self.clauses),
            *(self.data_checks, self.summaries, self.design_checks, self.manifest),
            *(self.estimates, self.estimates_csv, self.confirmations, self.open, self.closed),
            *self.root.glob(".partial.*"),
        ]

    @property
    def out_of_date(self) -> Path:
        """Present from the start of a run until its success."""
        return self.root / "OUT_OF_DATE.txt"
