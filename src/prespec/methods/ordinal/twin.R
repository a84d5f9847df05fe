# Proportional-odds regression, and adjusted medians.

fit_ordinal <- function(medians = FALSE, medians_at = list(), ...) {
  further <- if (medians || length(medians_at)) function(...) adjusted_medians(medians_at, ...)
  regression("odds_ratio", proportional_odds, further = further, ...)
}

# Every distinct value is a level. Only lrm takes weights, and only orm bears very many levels.
proportional_odds <- function(y, x, data, site, start, quick) {
  values <- sort(unique(y))
  level <- match(y, values)
  cuts <- seq_len(length(values) - 1)
  if (!length(cuts)) inestimable("the outcome does not vary")
  weight <- data$.weight %||% rep(1, length(y))
  fit <- if (is.null(data$.weight) && length(cuts) > 1) rms::orm.fit(x, level, eps = 1e-8, tol = 1e-14, maxit = 60)
    else rms::lrm.fit(x, level, weights = weight, eps = 1e-8, tol = 1e-14, maxit = 60)
  if (isTRUE(fit$fail)) unconverged()
  b <- fit$coefficients[-cuts]
  found <- list(b = b, intercepts = fit$coefficients[cuts], values = values)
  if (quick) return(found)
  naive <- V <- if (inherits(fit, "orm")) solve(SparseM::as.matrix(fit$info.matrix), tol = 0) else fit$var
  if (site == "cluster" || !is.null(data$.weight)) {
    # The sandwich of rms::robcov, which would leave the weights out of the scores.
    intercepts <- c(Inf, fit$coefficients[cuts], -Inf)
    upper <- intercepts[level] + drop(x %*% b)
    lower <- intercepts[level + 1] + drop(x %*% b)
    by_cut <- outer(level - 1, cuts, "==") * dlogis(upper) - outer(level, cuts, "==") * dlogis(lower)
    scores <- cbind(by_cut, x * rowSums(by_cut)) * weight / (plogis(upper) - plogis(lower))
    V <- crossprod(rowsum(scores, if (site == "cluster") data$site else seq_along(y)) %*% naive)
  }
  c(found, list(V = V[-cuts, -cuts], naive = naive[-cuts, -cuts], whole = V))
}

# The median, or the commonest level, unless the plan says otherwise.
typical <- function(x, term, stated) {
  column <- column_of(term)
  if (is.factor(x) || startsWith(term, "factor(")) {
    values <- sort(unique(x))
    if (is.null(stated)) return(values[which.max(tabulate(match(x, values)))])
    return(values[c(which(labelled(values, column) == stated), which(as_text(values) == stated))[1]])
  }
  if (is.null(stated)) quantile(x, 0.5, type = if (length(unique(x)) < 3) 1 else 7) else as.numeric(stated)
}

# As rms::Quantile: the fitted distribution and its pointwise limits are interpolated and inverted.
adjusted_medians <- function(stated, fit, formula, data, run) {
  arms <- levels(data$arm)
  held <- data[rep(1, length(arms)), ]
  held$arm <- factor(arms, arms)
  for (term in setdiff(fit$term, "arm")) {
    held[[column_of(term)]][] <- typical(run$stacked[[column_of(term)]], term, stated[[column_of(term)]])
  }
  x <- design(formula, rbind(held, data))$x[seq_along(arms), fit$kept, drop = FALSE]
  x <- scale(x, attr(fit$z, "scaled:center"), attr(fit$z, "scaled:scale"))
  model <- fit$found
  cuts <- seq_along(model$intercepts)
  z <- qnorm(0.5 + run$confidence / 2)
  lapply(seq_along(arms), function(i) {
    logit <- -(model$intercepts + sum(x[i, ] * model$b))
    V <- model$whole
    se <- if (run$quick) 0 else sqrt(diag(V)[cuts] + 2 * drop(V[cuts, -cuts, drop = FALSE] %*% x[i, ]) + drop(x[i, ] %*% V[-cuts, -cuts] %*% x[i, ]))
    below <- plogis(logit)
    share <- if (length(cuts) > 1) (below - below[1]) / (below[length(cuts)] - below[1]) else below
    places <- c(model$values[1], model$values[cuts] + share * diff(model$values), max(model$values))
    median_at <- function(shift) approx(c(0, plogis(logit + shift * se), 1), places, 0.5)$y
    limits <- c(median_at(z), median_at(-z))
    effect("adjusted_median", arms[i], median_at(0), diff(limits) / (2 * z), null = NA, of_one_arm = TRUE,
           limits = limits, bounds = range(model$values))
  })
}
