"""Recomputing what a SAP claims of its own design."""

from decimal import Decimal
from functools import partial

from prespec.plan.claims import AnyClaim, BoundaryClaim, MeansClaim, ProportionsClaim
from prespec.storage.results import ClaimResult

_POWER_ROUNDING = 0.005
_SIZE_ROUNDING = 0.005


def _boundary(name: str, claim: BoundaryClaim) -> ClaimResult:
    from prespec.stats.design import boundaries

    rules = {
        "obrien_fleming": ("O'Brien-Fleming", boundaries.obrien_fleming),
        "lan_demets": ("Lan-DeMets", boundaries.lan_demets),
        "peto_haybittle": (
            "Peto-Haybittle",
            partial(boundaries.peto_haybittle, interim_alpha=claim.interim_alpha),
        ),
    }
    title, rule = rules[claim.boundary]
    found = rule(claim.looks, alpha=claim.alpha)  # type: ignore[operator]
    levels = found.nominal_alpha
    places = -int(Decimal(str(claim.final_alpha)).as_tuple().exponent)
    interim = ", ".join(
        f"P < {p:.3g} at {n:,}" for p, n in zip(levels[:-1], claim.looks, strict=False)
    )
    return ClaimResult(
        claim=name,
        quantity="alpha",
        stated=claim.final_alpha,
        recomputed=float(levels[-1]),
        reproduces=bool(abs(levels[-1] - claim.final_alpha) <= 0.5 * 10 ** -max(places, 3)),
        method=f"{title} boundary: stop for {interim} of {claim.looks[-1]:,} patients. "
        f"The overall alpha is {found.alpha_spent[-1]:.3g}.",
    )


def _size(name: str, claim: MeansClaim | ProportionsClaim) -> ClaimResult:
    from prespec.stats.design import power

    if isinstance(claim, MeansClaim):
        effect, functions = (claim.difference, claim.sd), "means"
        options = {"distribution": claim.formula}
        formula = "the t distribution" if claim.formula == "t" else "the normal formula"
        method = f"A difference of {claim.difference:g} with SD {claim.sd:g}, by {formula}"
    else:
        effect, functions, options = claim.risks, "proportions", {"continuity": claim.continuity}  # type: ignore[dict-item]
        correction = "with" if claim.continuity else "without"
        risks = " against ".join(f"{100 * risk:g}%" for risk in claim.risks)
        method = f"Risks of {risks}, {correction} continuity correction"
    method += f"; two-sided alpha {claim.alpha:g}" + f"; {100 * claim.lost:g}% lost" * bool(
        claim.lost
    )
    shared = {"alpha": claim.alpha, "loss": claim.lost, **options}
    if claim.per_arm is not None:
        found = getattr(power, f"power_for_{functions}")(claim.per_arm, *effect, **shared)
        return ClaimResult(
            claim=name,
            quantity="power",
            stated=claim.power,
            recomputed=found,
            reproduces=bool(found >= claim.power - _POWER_ROUNDING),
            method=f"{method}; {claim.per_arm:,} patients an arm.",
        )
    assert claim.total is not None
    size = getattr(power, f"sample_size_for_{functions}")(
        *effect, power=claim.power, **shared
    ).total
    return ClaimResult(
        claim=name,
        quantity="sample_size",
        stated=claim.total,
        recomputed=size,
        reproduces=bool(claim.total >= size * (1 - _SIZE_ROUNDING)),
        method=f"{method}; power {100 * claim.power:g}%.",
    )


def recompute_claim(name: str, claim: AnyClaim) -> ClaimResult:
    """A claim of power or size reproduces if the design gives at least that, but for rounding."""
    return _boundary(name, claim) if isinstance(claim, BoundaryClaim) else _size(name, claim)
