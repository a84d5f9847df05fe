"""What an economic evaluation says of its results."""

from prespec.messages.notes import Catalogue

_LACKING = "{n:,} of {total:,} patients lack a cost or an effect, and are left out."


class Economic(Catalogue):
    complete_cases = f"Complete cases: {_LACKING}"
    unfilled = f"Even after imputation, {_LACKING}"
    multilevel = "Sites are allowed for, as an ICC is above {limit:g}."
    single_level = "Single-level, as no ICC is above {limit:g}."
    unjudged = "the ICC rule cannot be judged: {evidence}"
    clustered = "Errors are clustered by site, in place of random effects."
    few_sites = "With {n} sites, clustered errors may be too small."
    own = "Only the {outcome} is adjusted for {columns:columns}."
    shared = (
        "This model needs the same covariates for cost and effect, so both are adjusted for "
        "{columns:columns}."
    )
    few_patients = (
        "With few patients for each coefficient, intervals tend to be too narrow. The small-sample "
        "results, which allow for the coefficients in the variance and use the t distribution, "
        "stand beside those that the plan prescribes."
    )
    aic = "The AIC of cost is {by:,.0f} {side} than under a normal model."
    no_gap = "No utility is missing, so the priors have nothing to shift."
    slow = "The sampler mixes slowly."
    mixing = "the largest R-hat is {r_hat:.3f} and the smallest effective size {size:,.0f}"
    posterior = (
        "Posterior means and credible intervals, with about {n:,} missing utilities shifted by "
        "the priors; {mixing}."
    )
    curve = "Survival follows the {curve} curve."
    excess = "its mortality is above the population's until year {end:.1f}"
    lifelong_excess = "its mortality is above the population's for life"
    no_excess = "it shows no excess mortality, so the life table applies at once"
    best = "its AIC of {aic:.1f} is the lowest"
    best_plausible = best + " of those that meet it within {limit:g} years"
    chance = "The {kind} that net benefit is positive at {price:,.10g} for a unit of effect."


class Ratio(Catalogue):
    """On the ICER. The first five are named as the plane's quadrants are."""

    dominant = "Dominant: it costs no more and is more effective, so there is no ratio."
    dominated = "Dominated: it costs no less and is less effective, so there is no ratio."
    more_for_more = "The extra cost of each unit of effect gained; lower is better."
    less_for_less = "The saving for each unit of effect lost; HIGHER is better."
    same_effect = "The effects are equal, so there is no ratio."
    of_means = "It is the ratio of the posterior means."
    negative = "A negative limit stands for dominance."
    unbounded = "Its interval is unbounded, as the effect's includes 0."
