"""The front page: the trial, its primary result, and everything that needs attention."""

from collections.abc import Iterator

from prespec.messages.wording import counted
from prespec.plan.report.contents import primary_analyses
from prespec.report import formats
from prespec.report.clauses import Traced
from prespec.report.document import Block, Bullets, Facts, Paragraph
from prespec.report.effects import Results
from prespec.report.formats import listed, sentence
from prespec.report.headline import headline
from prespec.report.notes import ReportVoice
from prespec.report.parts.supplement import blinding_state, claim_name, claim_values, plan_version
from prespec.report.trial import Trial


def _facts(trial: Trial) -> Facts:
    sizes, sites = trial.summaries["arms"], trial.summaries["sites"]
    arms = "; ".join(f"{trial.arm_name(arm)}, {sizes[arm]:,}" for arm in trial.arms)
    where = f" at {counted(sites, 'site')}" if sites else ""
    simulated = "Simulated: these are not the trial’s patients or its results. "
    facts = [
        ("Randomised", f"{counted(sum(sizes.values()), 'patient')}{where} ({arms})"),
        ("Analysis plan", plan_version(trial)),
        ("Data", (simulated * trial.plan.is_simulated + trial.state.lock).strip().rstrip(".")),
        ("Blinding", blinding_state(trial)),
    ]
    return Facts([fact for fact in facts if fact[1]])


def _failures(results: Results) -> Iterator[str]:
    for model in results.plan.models:
        name = f"{results.label}, {results.model_phrase(model)}"
        if subgroup := results.subgroup(model):
            name += f", by {results.trial.label(subgroup)}"
        rows = results.rows(model)
        if failed := [row for row in rows if row.get("status") == "failed"]:
            part = "" if len(failed) == len(rows) else f" ({len(failed)} of {len(rows)} results)"
            why = dict.fromkeys(results.footnote(row) for row in failed)
            yield f"{name}{part}. {' '.join(why) or 'Not estimable.'}"


def _decided(results: Results) -> Iterator[str]:
    """What follows the analysis's name, for each decision that needs attention."""
    decided: dict[str, dict[str, None]] = {}
    for one in results.record["decisions"]:
        if one["attention"]:
            reasons = decided.setdefault(results.told(one["evidence"]).rstrip("."), {})
            reasons[sentence(ReportVoice(results.trial).say(one["decision"]))] = None
    for evidence, decisions in decided.items():
        yield f"{evidence and f': {evidence}'}. {' '.join(decisions)}"


def _fragile(results: Results) -> Iterator[str]:
    """Results that are significant as prescribed, but not by the small-sample test."""
    for row in results.record["rows"]:
        small, alpha = row.get("small_sample_p_value"), row.get("alpha")
        if row.get("significant") and small and alpha and small >= alpha and not row.get("level"):
            model, subgroup = row["model"], results.subgroup(row["model"])
            which = "" if model == results.plan.main_model else results.model_phrase(model)
            which = f"interaction with {results.trial.label(subgroup)}" if subgroup else which
            parts = [which, results.contrast(row), formats.p_statement(small, alpha)]
            yield f"{results.label} ({', '.join(filter(None, parts))})"


def _attention(trial: Trial, traced: list[Traced]) -> Iterator[str]:
    shown = [Results(trial, name) for name in trial.analyses if not trial.withholds_analysis(name)]
    alike: dict[str, list[str]] = {}
    for results in shown:
        yield from _failures(results)
        for told in _decided(results):
            alike.setdefault(told, []).append(results.label)
    yield from ("; ".join(labels) + told for told, labels in alike.items())
    if fragile := "; ".join(one for results in shown for one in _fragile(results)):
        yield f"Significant as prescribed, but not by the small-sample test: {fragile}."
    if post_hoc := [name for name in trial.state.post_hoc if name in trial.analyses]:
        yield f"Added or changed since the lock: {'; '.join(map(trial.analysis_name, post_hoc))}."
    for claim in trial.design["claims"] if trial.design else ():
        if not claim["reproduces"]:
            stated, recomputed = claim_values(claim)
            name = claim_name(trial, claim)
            told = f"{name}: {stated} stated, {recomputed} recomputed."
            yield f"A design claim does not reproduce. {told}"
    if queries := sum(finding.severity != "note" for finding in trial.findings):
        yield f"Open data queries: {queries:,}, listed in data_checks.csv."
    for key, item in trial.summaries["items"].items():
        kind, _, name = key.partition(".")
        yield from (f"In the {kind[:-1]} “{name}”: {sentence(doubt)}" for doubt in item["doubts"])
    for status, told in (("failed", "an output failed"), ("unfulfilled", "no output answers")):
        if clauses := [one.clause for one in traced if one.status == status]:
            yield f"Clauses {'where' if status == 'failed' else 'that'} {told}: {listed(clauses)}."


def front_page(trial: Trial, traced: list[Traced]) -> list[Block]:
    blocks: list[Block] = [_facts(trial)]
    if primary := primary_analyses(trial.plan):
        named = trial.plan.analyses[primary[0]].role == "primary"
        heading = (
            "Primary result" + "s" * (len(primary) > 1) if named else "Result of the first analysis"
        )
        blocks.append(Paragraph(heading, "heading"))
        blocks += [Paragraph(headline(Results(trial, name)), "result") for name in primary]
    blocks.append(Paragraph("Needs attention", "heading"))
    if items := list(dict.fromkeys(_attention(trial, traced))):
        return [*blocks, Bullets(items, attention=True)]
    return [
        *blocks,
        Paragraph("Nothing: no fit failed, no fallback was taken and no data query is open."),
    ]
