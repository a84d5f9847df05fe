"""The design, its claims and looks, and the rules for testing."""

from collections.abc import Iterator

from prespec.analyse.claims import recompute_claim
from prespec.messages.errors import PrespecError
from prespec.plan.model import Plan
from prespec.plan.monitoring import monitored_model
from prespec.plan.multiplicity import Family, Member
from prespec.plan.report.naming import readable
from prespec.report import formats
from prespec.report.document import Block, Bullets, Paragraph, Row
from prespec.report.english.derivations import joined
from prespec.report.english.expressions import number
from prespec.report.formats import listed
from prespec.report.parts.supplement import claim_values
from prespec.sap.analyses import level, margin_of
from prespec.sap.names import Names
from prespec.sap.wording import cites, table
from prespec.stats.design.sequential import NEVER, Sequential
from prespec.stats.results import InestimableError

_BOUNDARIES = {
    "lan_demets": "Lan and DeMets’s spending function of O’Brien-Fleming type",
    "lan_demets_pocock": "Lan and DeMets’s spending function of Pocock type",
    "hwang_shih_decani": "Hwang, Shih and DeCani’s spending function, with gamma {gamma:g}",
    "obrien_fleming": "O’Brien and Fleming’s boundary",
    "pocock": "Pocock’s boundary",
    "peto_haybittle": "the Peto-Haybittle rule, with {interim} at each interim look",
}
_PROCEDURES = {
    "bonferroni": "Bonferroni’s procedure",
    "holm": "Holm’s procedure",
    "hochberg": "Hochberg’s procedure",
    "fixed_sequence": "A fixed sequence, in this order",
    "graph": "A graphical procedure",
    "dunnett": "Dunnett’s procedure",
}


def _arms(words: Names, column: str) -> str:
    control, *others = (words.level(column, code) for code in words.allocations(column))
    return f"{listed(others) or 'each other value'} with the control, {control}"


def design(words: Names) -> Iterator[Block]:
    one = words.plan.design
    told = [f"{'Sites' if one.by_cluster else 'Patients'} are randomised."]
    if one.factors:
        told.append("The trial is factorial.")
        told += [f"The factor “{words.label(f)}” compares {_arms(words, f)}." for f in one.factors]
    elif words.allocations(one.arm)[1:]:
        told.append(f"The trial compares {_arms(words, one.arm)}.")
    else:
        told.append(f"The control arm is {words.arm_name(one.control)}; the plan names no other.")
    columns = {"patient": one.id, "arm": None if one.factors else one.arm}
    columns |= {"site": one.site, "period": one.period}
    gives = [f"the {what} by “{column}”" for what, column in columns.items() if column]
    told.append(f"The data identify {listed(gives)}.")
    if one.allocation:
        told.append(f"The table “{one.allocation}” lists everyone randomised, with their arm.")
    if one.randomised:
        told.append(f"A person was randomised if {words.condition(one.randomised)}.")
    yield Paragraph(joined(told))


def claims(words: Names) -> Iterator[Block]:
    rows = []
    for name, claim in words.plan.claims.items():
        found = recompute_claim(name, claim)
        cells = joined([found["method"], cites(claim)]), *claim_values(found)
        rows.append(
            Row(claim.label or readable(name), *cells, "Yes" if found["reproduces"] else "No")
        )
    if rows:
        header = ["Claim", "Method", "Stated", "Recomputed", "Reproduces"]
        note = (
            "A claim of power or size reproduces if the design gives at least that much, but for "
        )
        title = "The plan’s claims about its design, recomputed"
        yield table("claims", title, header, rows, f"{note}rounding.")


def doubted_claims(plan: Plan) -> Iterator[Block]:
    """For the front page, since nobody should sign them unawares."""
    told = [
        "{}: stated as {}, and recomputed as {}.".format(
            claim.label or readable(name), *claim_values(found)
        )
        for name, claim in plan.claims.items()
        if not (found := recompute_claim(name, claim))["reproduces"]
    ]
    if told:
        yield Paragraph("Claims that do not reproduce", "heading")
        yield Bullets(told, attention=True)


def framework(words: Names) -> Iterator[Block]:
    margins = dict.fromkeys(
        f"{words.analysis_name(name)}. {margin_of(model)}."
        for name, analysis in words.plan.analyses.items()
        for model in analysis.every_model
        if model.uses.margin
    )
    if margins:
        yield Paragraph("Models of these analyses set out to show an effect against a margin.")
        yield Bullets(list(margins))
    elif words.plan.analyses:
        yield Paragraph("The framework is superiority: no model has a margin.")


def _monitored(words: Names, name: str) -> Iterator[Block]:
    plan, key = words.plan, str(monitored_model(words.plan, name))
    one, analysis = plan.monitoring[name], plan.analyses[name]
    model, futility = analysis.options_of(key), one.futility
    sides, alpha = (
        1 if model.uses.margin or model.uses.one_sided else 2,
        level(words, analysis, model),
    )
    binding = futility.z if futility and futility.binding else ()
    options = one.gamma, one.interim_alpha, one.adjust_final, binding
    rule = Sequential(one.boundary, one.planned, alpha, sides, *options)
    try:
        looks = rule.schedule([], one.planned[0])
    except InestimableError as error:
        raise PrespecError(f"monitoring.{name} has no boundaries: {error}.") from None
    interim = formats.alpha(one.interim_alpha)
    sided = f"{'one' if sides == 1 else 'two'}-sided"
    told = [
        f"{words.analysis_name(name)} is monitored on its model “{key}”, by "
        f"{_BOUNDARIES[one.boundary].format(gamma=one.gamma, interim=interim)}, at a {sided} "
        f"level of {formats.alpha(alpha)}.",
        "The final analysis keeps the whole level, so the looks together exceed it."
        * (not one.adjust_final),
        f"A {side} value favours the treatment." if (side := one.side(model)) else "",
        "" if one.effect is None else f"The design assumes an effect of {number(one.effect)}.",
    ]
    if futility:
        below = (
            f"the conditional power under the current trend is below {futility.conditional_power}"
        )
        if futility.z:
            bounds = "; then ".join(map(number, futility.z))
            below = f"z, which is positive for benefit, is below the look’s bound: {bounds}"
        told.append(f"The trial {'must' if binding else 'may'} stop for futility if {below}.")
    yield Paragraph(joined([*told, cites(one)]))
    rows = [
        Row(
            "Final" if at == len(looks) else str(at),
            f"{look.information:,g}",
            *(
                ("None", "None")
                if look.upper >= NEVER
                else (
                    formats.fixed(look.upper, 3),
                    formats.alpha(float(f"{rule.level(look.upper):.3g}")),
                )
            ),
        )
        for at, look in enumerate(looks, 1)
    ]
    header = ["Look", readable(one.counts), "Boundary, z", f"P value, {sided}"]
    note = (
        "These hold if the looks fall as planned. A run works them out for the looks as they fell."
    )
    yield table(
        f"{name}.looks", f"{words.analysis_name(name)}: the planned looks", header, rows, note
    )


def interim(words: Names) -> Iterator[Block]:
    for name in words.plan.monitoring:
        yield from _monitored(words, name)
    if words.plan.monitoring:
        yield Paragraph("At an interim look, only a monitored test is judged.")
    else:
        yield Paragraph("No analysis in this plan is judged against a stopping boundary.")


def significance(words: Names) -> Iterator[Block]:
    alpha = formats.alpha(words.plan.design.alpha)
    yield Paragraph(f"Tests are two-sided, at a level of {alpha}, unless a model says otherwise.")
    own = []
    for name, analysis in words.plan.analyses.items():
        main = analysis.options_of(analysis.main_model)
        one_sided, at = main.uses.margin or main.uses.one_sided, level(words, analysis, main)
        if not main.uses.prior and (one_sided or at != words.plan.design.alpha):
            sided = "one-sided" if one_sided else "two-sided"
            sided = "two one-sided tests" if main.uses.margin and main.uses.margin.within else sided
            overall = main.uses.overall_alpha and formats.alpha(main.uses.overall_alpha)
            gate = f" for each arm, if an overall test passes at {overall}" * bool(overall)
            own.append(f"{words.analysis_name(name)}: {sided}, at {formats.alpha(at)}{gate}.")
    if own:
        yield Paragraph("These analyses have another level for their main model.")
        yield Bullets(own)


def intervals(words: Names) -> Iterator[Block]:
    models = (model for one in words.plan.analyses.values() for model in one.every_model)
    yield Paragraph(
        f"Intervals are {formats.level(words.plan.design.confidence)} confidence intervals, unless "
        "an analysis says otherwise."
        + " A Bayesian model gives the posterior median, with an equal-tailed credible interval."
        * any(one.uses.prior for one in models)
    )


def _test(words: Names, one: Member) -> str:
    arm = f", arm {words.arm_name(one.arm)}" * bool(one.arm)
    return f"{words.analysis_name(one.analysis)} (model {one.model}{arm})"


def _graph(family: Family, tests: dict[str, str]) -> Iterator[Row]:
    for key, test in tests.items() if family.procedure == "graph" else ():
        shares = [f"{share:g} to {tests[to]}" for to, share in family.passes.get(key, {}).items()]
        passed = f"of its level {listed(shares)}" if shares else "nothing on"
        told = f"It starts with {family.weights.get(key, 0):g} of the level."
        yield Row(test, f"{told} If significant, it passes {passed}.", indent=1)


def multiplicity(words: Names) -> Iterator[Block]:
    plan, rows = words.plan, []
    for name, family in plan.multiplicity.items():
        members = zip(family.of, family.members(plan), strict=True)
        tests = {key: _test(words, one) for key, one in members}
        usual = f"{formats.alpha(plan.design.alpha)}, or half of that if every test is one-sided"
        told = [
            f"{_PROCEDURES[family.procedure]}: {'; '.join(tests.values())}.",
            f"Its level is {formats.alpha(family.alpha) if family.alpha else usual}.",
            "Each arm’s comparison with the control is a test." * family.each_arm,
        ]
        if family.after:
            earlier = plan.multiplicity[family.after].label or readable(family.after)
            told.append(f"It is tested only if every test of “{earlier}” is significant.")
        rows.append(Row(family.label or readable(name), joined([*told, cites(family)])))
        rows += _graph(family, tests)
    if rows:
        yield table("families", "Families of tests that share a level", ["Family", "Rule"], rows)
    else:
        yield Paragraph("The plan has no family of tests that share a significance level.")
    if chance := plan.chance:
        yield Paragraph(
            "Nominally significant tests are counted against the number expected by chance: the "
            f"main test of each {listed(chance.roles, 'or')} analysis"
            f"{', and every test of interaction' * chance.subgroups}. {cites(chance)}".strip()
        )
