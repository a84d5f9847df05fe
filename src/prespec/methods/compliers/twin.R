# The complier average causal effect: two-stage least squares, with allocation as the instrument.

fit_cace <- function(received, site = "none") method(needs = c(received, site_column(site)), function(formula, data, run) {
  columns <- design(formula, data)
  data$.x <- cbind(1, columns$x[, columns$term != "arm", drop = FALSE])
  two_stage <- function(rows) {
    x <- rows$.x[, c(1, 1 + independent(rows$.x[, -1, drop = FALSE])), drop = FALSE]
    taken <- rows[[received]]
    AER::ivreg(outcome_of(formula, rows) ~ 0 + x + taken | 0 + x + as.integer(rows$arm))
  }
  against_control(data, function(pair, arm) {
    fit <- two_stage(pair)
    value <- coef(fit)[["taken"]]
    if (is.na(value) || run$quick) return(effect("complier_effect", arm, value, 1))
    V <- if (site == "cluster") sandwich::vcovCL(fit, factor(pair$site), type = "HC0", cadjust = FALSE) else sandwich::sandwich(fit)
    item <- effect("complier_effect", arm, value, sqrt(V["taken", "taken"]), n = nrow(pair), in_points = TRUE)
    if (site == "cluster" && length(unique(data$site)) < 50 && current$jackknife) {
      without <- function(one) tryCatch(coef(two_stage(pair[pair$site != one, ]))[["taken"]], error = function(e) NA)
      changes <- sapply(unique(pair$site), without) - value
      if (!anyNA(changes)) item$small <- list(se = sqrt((length(changes) - 1) * mean(changes^2)), df = length(changes) - 1)
    }
    if (site == "cluster") unless_at_one_site(item, pair) else item
  })
})
