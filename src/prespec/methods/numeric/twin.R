# The t test, and tests of ranks.

fit_t_test <- function(variances = "equal") method(function(formula, data, run) {
  against_control(data, function(pair, arm) {
    found <- t.test(formula, pair, var.equal = variances == "equal")
    effect("mean_difference", arm, diff(found$estimate), found$stderr, found$parameter, n = nrow(pair), in_points = TRUE)
  })
})

fit_mann_whitney <- function() method(function(formula, data, run) {
  against_control(data, function(pair, arm) {
    test(wilcox.test(formula, pair, exact = FALSE)$p.value, arm = if (nlevels(data$arm) > 2) arm else "", n = nrow(pair))
  })
})

fit_kruskal_wallis <- function() method(function(formula, data, run) {
  found <- kruskal.test(formula, data)
  list(test(found$p.value, found$parameter))
})

# All arms are ranked together. The variance of the ranks allows for ties.
fit_dunn <- function() method(function(formula, data, run) {
  ranks <- rank(outcome_of(formula, data))
  means <- tapply(ranks, data$arm, mean)
  n <- table(data$arm)
  lapply(levels(data$arm)[-1], function(arm) {
    z <- (means[[arm]] - means[[1]]) / sqrt(var(ranks) * (1 / n[[arm]] + 1 / n[[1]]))
    test(2 * pnorm(-abs(z)), arm = arm)
  })
})
