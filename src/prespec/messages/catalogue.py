"""The notes that any method's results may carry. A method's own are in its folder."""

from prespec.messages.notes import Catalogue

_SUMMARY = "{call:formula} = {value:.4g}"
_JUDGED = "{condition:formula} is {holds}: {evidence}"
_WEAK = " relation to the imputed values, and can bias the effect or its standard error."
_OMITTED = "The imputation leaves out {columns:columns}, which the model uses. That weakens their"
_OMITTED += _WEAK
_LEFT_OUT = "Leaves out {n:#patient} with an outcome"


class Status(Catalogue):
    """Why a row has no number."""

    failed = "Not estimable: {why:clause}."
    ruled_out = "Not run, by the plan's rule: {evidence}."
    withheld = "Withheld while the trial is blinded{why}."


class Failure(Catalogue):
    unjudged = (
        "the condition {condition:formula} cannot be judged: {evidence}",
        "it cannot be judged whether {condition:condition}: {evidence}",
    )
    imputation = "the imputation failed: {why}"
    unobserved = "{column:column} has no observed value in the arm {arm}"
    in_datasets = "in {failed} of {datasets} imputed datasets, {why}"
    text_outcome = "assume_missing needs a numeric outcome, and {column:column} is text"
    one_level = "every patient has the same {column:column}"


class Decided(Catalogue):
    """What a rule of the plan decided."""

    routinely = "{decision:clause} ({evidence}).", "{decision}"
    notably = "{decision:clause} ({evidence})."
    run = "Run, by the plan's rule."
    not_run = "Not run."
    method = "The rule chose the method: {method}.", "The rule chose the method: {called}."
    no_gap = "Not imputed: there is no gap to fill."
    complete_cases = "Complete cases, by the plan's rule."
    pooled = "Pooled over {datasets} imputed datasets."
    imputation_failed = "The imputation failed."
    bootstrap = "Bootstrap interval, by rule."
    no_bootstrap = "The model's own interval, by rule."
    no_bca = "Percentile intervals are given, though the plan asks for BCa."
    sites_ignored = "Sites are ignored, so P values may be far too small and intervals too narrow."
    no_redundancy_analysis = "No redundancy analysis; every covariate is kept."
    none_redundant = "No covariate is redundant at an adjusted R2 of {r2:g}."
    redundant_left_out = "Left out as redundant: {columns:columns}."
    redundant_kept = "Redundant, but kept: {columns:columns}."
    dropped = "Left out {column:column}, the least relevant covariate that diverges."
    fell_back = "Fell back from the covariates {first:set} to {second:set}."
    gave_up = (
        "The method {method} failed, so the plan's next was tried.",
        "The fit by {called} failed, so the plan’s next method was tried.",
    )
    changed_verdict = "The rule for covariates changed the verdict."
    no_gate = "This model's overall_alpha is not applied."
    gate_open = "Each arm is tested against control."
    gate_shut = "No arm is tested against control."


class Sided(Catalogue):
    """The verdict against a margin. The report words its own."""

    shown = "shown"
    not_shown = "not shown"
    non_inferior = "Non-inferiority is {shown}, at a margin of {low:g} for the {measure}."
    equivalent = "Equivalence is {shown}, at margins of {low:g} and {high:g} for the {measure}."


class InFamily(Catalogue):
    rejected = "Significant, allowing for the family of tests {name}."
    not_rejected = "Not significant, allowing for the family of tests {name}."
    gate_closed = "Not tested in the family {name}, as its gate was closed. P is only nominal."


class Evidence(Catalogue):
    """What a decision rests on. A summary function's name is its wording for one column."""

    judged = _JUDGED, "it is {holds} that {condition:condition}: {evidence}"
    judged_on_result = _JUDGED, "{evidence}"
    summary = _SUMMARY, "{call:formula} is {value:brief}"
    shapiro_p = _SUMMARY, "Shapiro–Wilk test of {column:subject}, {value:p}"
    icc = _SUMMARY, "the ICC of {column:subject} is {value:brief}"
    proportion = _SUMMARY, "the proportion with {column:subject} is {value:brief}"
    smallest_expected_count = (
        _SUMMARY,
        "the smallest expected count of {column:subject} is {value:brief}",
    )
    unknown = "{call:formula} is unknown ({why})"
    no_residuals = "the residuals are unknown ({why})"
    tested = "{model:model} gave {test:test}"
    p_value = "{model:model} gave P = {value:.3g}"
    not_run = "{model:model} was not run"
    untested = "{model:model} gave no P value"
    partly_failed = "another comparison of {model:model} failed"
    overall = "the overall test gave {test:test}"
    overall_failed = "the overall test failed"
    no_overall = "it has no overall test of the arms; use only_if: significant(MODEL)"
    most_missing = "{column:column} is missing most often, for {share:.1%}"
    trigger = "the rule is over {percent:g}%"
    highest_r2 = "the highest adjusted R2 is {r2:.2f}, for {column:column}"
    r2 = "adjusted R2 {r2:.2f} for {column:column}"
    diverges = "a coefficient of {columns:columns} diverges"
    with_set = "with {name:set}, {why}"
    before_and_after = "P = {before:.3g} with every covariate, and {after:.3g} after the rule"
    no_bca = "BCa is not offered for multiply imputed data"
    sites_randomised = "whole sites seem to have been randomised, as none of the {n} has two arms"


class Say(Catalogue):
    """How a result came about, and what may make it mislead."""

    lacks_covariate_too = (
        "Leaves out {n:#patient}, with or without an outcome, lacking {columns:either}."
    )
    lacks_covariate = (
        _LEFT_OUT + " but no {columns:either}.",
        _LEFT_OUT + ", for whom {columns:either} is missing.",
    )
    undecided = "{text}", "Leaves out {n:#record} for which {columns:any} is unknown."
    failed_stage = _LEFT_OUT + " who failed a stage."
    lacks_weight = "Leaves out {n:#patient} missing a covariate of the weights."
    unfilled = "Leaves out {n:#patient} with no outcome, even after imputation."
    assumed = (
        "Missing outcomes are taken as {treated} for {n_treated} treated patients and as "
        "{control} for {n_control} controls."
    )
    weighted = (
        "Weighted by the inverse chance of having an outcome; {truncated:#weight} truncated, "
        "effective sample size {size:.0f}."
    )
    graded = "Categories are ordered by their numbers, from {first} up to {last}."
    tied_knots = "Ties merge the knots, so the term is linear: {columns:columns}."
    one_level = "{column:column} has one level among these patients, so it is not in the model."
    aliased = "Left out as constant or collinear with other terms: {names:coefficients}."
    diverges = (
        "The coefficient of {names:coefficients} diverges (the outcome does not vary at some "
        "level); the other estimates are at their limits."
    )
    no_variance = (
        "The variance between {level}s is estimated at zero.",
        "The variance between {units} is estimated at zero.",
    )
    levels_untested = (
        "The test leaves out {levels}, where too few patients or events give no effect to compare."
    )
    levels_unordered = (
        "The test of trend leaves out {levels}, which the plan’s order does not list."
    )
    weights = "{text}."
    clipped = "A limit beyond what is possible is given as the bound."
    no_small_interval = "No small-sample interval: {why}."
    no_small_test = "No small-sample test: {why}."
    no_diagnostics = "No diagnostics: {why}."
    in_dataset = "In imputed dataset {number}: {note}"
    bootstrap = (
        "{kind} bootstrap interval from {resamples:,} resamples{each}; the standard error and "
        "P value are the model's."
    )
    of_each = " of each of {datasets} imputed datasets"
    sites_resampled = "The {n} sites were randomised, so they are resampled whole."
    few_sites_resampled = sites_resampled[:-1] + "; with so few, the interval may be too narrow."
    clustering_ignored = "The bootstrap resamples patients, so it ignores clustering."
    event_codes = (
        "The event {column:column} is 1 or 2, never 0, and 1 is taken as the event. "
        "If 1 means censored, as R allows, this result is wrong: recode it to 0 and 1."
    )


class Caution(Catalogue):
    """What may make a model's numbers mislead, though it fits without trouble."""

    omitted = _OMITTED
    omitted_outcome = _OMITTED, "The imputation does not use the outcome. That weakens its" + _WEAK
    imputed_together = (
        "Outcomes were imputed with the arms together, which draws the subgroups' effects "
        "towards each other; by_arm, with the subgroup as a predictor, avoids that."
    )
    subgroup_imputed_together = (
        "{column:column} was imputed with the arms together, which draws its subgroups' effects "
        "towards each other; by_arm, with the outcome as a predictor, avoids that."
    )
    imputed_without_sites = (
        "Whole sites were randomised, but outcomes were imputed with no random site effect, "
        "so the standard error may be wrong. Give the imputation site: random."
    )
    miscalibrated = (
        "This test gives too many false positives in trials like this one: {rate:.1%} at a "
        "nominal 5%, in simulated trials of {patients} patients{sites}{imputed}."
    )
    at_sites = " at {n} sites"
    with_imputation = " with imputation"


class Needed(Catalogue):
    meaning = "The number of patients to treat for one {way} to have the event."
    spans = (
        "The interval spans no effect. It goes on through infinity, to as few as {number:,.1f} "
        "patients treated for one {way} to have the event."
    )
    no_difference = "this model gives no risk difference"


class SmallSample(Catalogue):
    """Why a row has a second interval or P value, and how that was made."""

    jackknife = (
        "With few sites, intervals tend to be too narrow. The small-sample results, from leaving "
        "out each site in turn (the jackknife), stand beside those that the plan prescribes."
    )
    hc3 = (
        "With weights, robust intervals tend to be too narrow in a small sample. The small-sample "
        "results allow for each patient’s leverage (HC3)."
    )
    by_patient = (
        "With weights, robust intervals tend to be too narrow in a small sample. The small-sample "
        "results come from leaving out each patient in turn (the jackknife)."
    )
    sparse = (
        "With fewer than {limit} patients in a cell, Wald’s results are rough. The small-sample "
        "results are Fisher’s exact test and, for the risk difference, Newcombe’s interval."
    )
    fisher = "With small expected counts, the small-sample test is Fisher’s exact test."
