"""A look at a monitored model, in words."""

from collections.abc import Iterator

from prespec.plan.model import Plan
from prespec.plan.monitoring import EarlierLook, Monitoring, monitored_model
from prespec.report import formats
from prespec.report.effects import Results
from prespec.report.notes import ReportVoice
from prespec.report.unknown import is_unknown
from prespec.storage.looks import LookRecord, Powers, Stage, Verdict

_BOUNDARIES = {
    "lan_demets": "Lan-DeMets spending of O’Brien-Fleming type",
    "lan_demets_pocock": "Lan-DeMets spending of Pocock type",
    "hwang_shih_decani": "Hwang-Shih-DeCani spending",
    "obrien_fleming": "O’Brien and Fleming’s rule",
    "pocock": "Pocock’s rule",
    "peto_haybittle": "the Haybittle-Peto rule",
}


def which_look(plan: Plan) -> str:
    if plan.look is None:
        return ""
    return f"Interim look {plan.look}" if plan.is_interim else "Final analysis"


def caveat(plan: Plan) -> str:
    """What a reader of an interim look must keep in mind."""
    return plan.is_interim * (
        f"{which_look(plan)}. Only a monitored test is judged, against its boundary. Other P "
        "values and the ordinary intervals make no allowance for the looks, and establish nothing."
    )


def look_of(results: Results) -> LookRecord | None:
    return results.record.get("look")


def is_monitored(results: Results, model: str) -> bool:
    return monitored_model(results.trial.plan, results.name) == model


def design_of(results: Results) -> Monitoring:
    return results.trial.plan.monitoring[results.name]


def present(look: LookRecord) -> Stage:
    return next(stage for stage in look["stages"] if stage["when"] == "now")


def score(z: float | None) -> str:
    return formats.fixed(z, 3)


def level(value: float) -> str:
    """Three figures, or a bound for a level too small to print."""
    if is_unknown(value):
        return formats.alpha(value)
    return formats.alpha(float(f"{value:.3g}")) if value >= 1e-8 else "<0.00000001"


def chance(power: float) -> str:
    return f"{formats.percent(min(max(power, 1e-9), 1 - 1e-9), 1, 0)}%"


def sided(look: LookRecord) -> str:
    return "two-sided" if look["sides"] == 2 else "one-sided"


def boundary(look: LookRecord, stage: Stage) -> str:
    if stage["boundary"] is None:
        return "none"
    return "±" * (look["sides"] == 2 and look["sign"] != "none") + score(stage["boundary"])


def _reached(design: Monitoring, stage: Stage) -> str:
    now, most = stage["information"], design.planned[-1]
    share = f"{formats.percent(now, most, 0)}%"
    if design.counts == "precision":
        return f"{share} of the planned information"
    return f"{formats.brief(now)} {design.counts} ({share} of the {most:,} planned)"


def _outcome(results: Results, look: LookRecord, verdict: Verdict | None) -> str:
    stage, options = present(look), results.options(look["model"])
    margin = options.uses.margin
    aim = margin.test.name.removeprefix("test of ") if margin else "benefit"
    if verdict == "barred":
        return "the test cannot reject, since a binding futility bound was passed"
    if verdict in ("crossed", "benefit", "harm"):
        why = "" if verdict == "crossed" and not margin else f" for {aim}"
        crossed = f"the boundary{' for harm' if verdict == 'harm' else why} was crossed"
        return crossed + ", so the stopping rule is met" * (stage["number"] is not None)
    if stage["number"] is None:
        return "the boundary was not crossed"
    if verdict == "futile":
        rule = design_of(results).futility
        kind = "binding" if rule and rule.binding else "non-binding"
        return f"the {kind} rule for stopping for futility is met"
    return "no boundary was crossed, so no stopping rule is met"


def _power(look: Powers) -> str:
    if "power_under_trend" not in look:
        return ""
    told = f"Conditional power is {chance(look['power_under_trend'])} under the current trend"
    if "power_under_design" in look:
        told += f", and {chance(look['power_under_design'])} under the design’s effect"
    return f"{told}."


def as_if(results: Results, look: LookRecord) -> str:
    """The supposition on which a blinded look tells benefit from harm."""
    if not results.trial.blinded or look["sign"] != "benefit":
        return ""
    return f"If {results.trial.arm_name(results.control)} is the control"


def _otherwise(results: Results, look: LookRecord) -> str:
    supposing = f"If {results.trial.arm_name(results.control)} is the treated arm"
    if "reversed" not in look:
        return f"{supposing}, the look may read quite differently."
    outcome = _outcome(results, look, look["reversed"]["verdict"])
    return f"{supposing}, {outcome}. {_power(look['reversed'])}".rstrip()


def verdict(results: Results) -> list[str]:
    """For the headline."""
    plan, look = results.trial.plan, look_of(results)
    if look is None:
        return ["No test of it is judged at this interim look."] * plan.is_interim
    if not look["stages"]:
        why = ReportVoice(results.trial).say(look["failure"])
        return [f"{which_look(plan)}: the look could not be judged, as {why}."]
    stage, model = present(look), look["model"]
    by = "" if model == results.plan.main_model else f", by {results.model_phrase(model)}"
    p = formats.p_statement(look["p_value"], stage["level"] or None)
    against = f"a boundary of {boundary(look, stage)}; {sided(look)} {p}, against a level of "
    against += level(stage["level"])
    if stage["boundary"] is None:
        against = "no boundary, as this look has nothing to spend"
    if stage["futility"] is not None:
        against += f"; futility below z = {score(stage['futility'])}"
    supposing = as_if(results, look)
    told = (
        f"{which_look(plan)}, with {_reached(design_of(results), stage)}{by}"
        f"{f'. {supposing},' if supposing else ':'} {_outcome(results, look, stage['verdict'])} "
        f"(z = {score(stage['z'])}, against {against})."
    )
    crossed = (one for one in look["stages"] if one["verdict"] in ("crossed", "benefit", "harm"))
    before = next((one for one in crossed if one["when"] == "earlier"), None)
    already = f"The boundary had been crossed at look {before['number']}." if before else ""
    return [told, already, _power(look), _otherwise(results, look) if supposing else ""]


def rule(results: Results) -> Iterator[str]:
    """The design, for the methods."""
    design, look = design_of(results), look_of(results)
    planned = formats.listed([formats.brief(one) for one in design.planned[:-1]])
    unit = "units of precision" if design.counts == "precision" else design.counts
    name = _BOUNDARIES[design.boundary]
    name += f" (gamma {design.gamma:g})".replace("-", "−") * ("Hwang" in name)
    overall = ""
    if look and look["stages"]:
        overall = f", at an overall {sided(look)} level of {formats.alpha(look['alpha'])}"
    looks = "looks" if design.planned[2:] else "a look"
    yield (
        f"The test is monitored by {name}{overall}. The design has {looks} at {planned} {unit}, "
        f"and ends at {formats.brief(design.planned[-1])}."
    )
    if not design.adjust_final:
        yield "The final analysis keeps the whole level, so slightly more is spent in all."
    if futility := design.futility:
        kind = "binding" if futility.binding else "not binding"
        if power := futility.conditional_power:
            under = f"conditional power under {formats.level(power)} under the current trend"
            yield f"The futility rule is a {under}, and is {kind}."
        else:
            yield f"The futility bounds are {kind}."


def entry(results: Results, look: LookRecord) -> str:
    """This analysis's whole entry of `earlier_looks`, as the next look's plan needs it."""
    plan, stage = results.trial.plan, present(look)
    recorded = plan.earlier_looks.get(results.name, {})
    found = {
        one["number"]: EarlierLook(
            information=float(f"{one['information']:.8g}"),
            boundary=round(one["boundary"] or 37.0, 6),
            z=None if one["z"] is None or results.trial.blinded else round(one["z"], 4),
        )
        for one in look["stages"]
        if one["when"] != "planned"
    }
    parts = []
    for number in range(1, (stage["number"] or 0) + 1):
        if number in found:
            keys = (f"{key}: {value:.10g}" for key, value in found[number] if value is not None)
            parts.append(f"{number}: {{{', '.join(keys)}}}")
        else:
            parts.append(f"{number}: {recorded[number]}")
    return f"{results.name}: {{{', '.join(parts)}}}"
