# Comparisons of proportions.

counts_of <- function(formula, data) table(data$arm, factor(outcome_of(formula, data)))
fisher_p <- function(counts) if (ncol(counts) < 2) NA else min(fisher.test(counts, workspace = 2e7, conf.int = FALSE)$p.value, 1)

# Wald intervals. With a cell under 5, Fisher's test and Newcombe's interval stand beside them.
fit_risk <- function() method(function(formula, data, run) {
  do.call(c, against_control(data, function(pair, arm) {
    n <- as.vector(table(pair$arm))
    events <- as.vector(tapply(outcome_of(formula, pair), pair$arm, sum))
    risk <- events / n
    exact <- newcombe <- NULL
    if (!run$quick && !is.na(p <- fisher_p(counts_of(formula, pair)))) {
      exact <- list(p = p, needed = min(events, n - events) < 5)
      wilson <- mapply(function(x, n) prop.test(x, n, conf.level = run$confidence, correct = FALSE)$conf.int, events, n)
      reach <- c(sqrt(sum((risk - wilson[2:3])^2)), sqrt(sum((risk - wilson[c(1, 4)])^2)))
      newcombe <- c(exact, list(limits = diff(risk) + c(-1, 1) * reach))
    }
    list(
      effect("risk_difference", arm, diff(risk), sqrt(sum(risk * (1 - risk) / n)), small = newcombe, in_points = TRUE),
      effect("risk_ratio", arm, diff(log(risk)), sqrt(sum(1 / events - 1 / n)), ratio = TRUE, small = exact),
      effect("odds_ratio", arm, diff(qlogis(risk)), sqrt(sum(1 / events + 1 / (n - events))), ratio = TRUE, small = exact)
    )
  }))
})

fit_fisher <- function() method(function(formula, data, run) list(test(fisher_p(counts_of(formula, data)))))

fit_chi_square <- function() method(function(formula, data, run) {
  counts <- counts_of(formula, data)
  if (ncol(counts) < 2) inestimable("the outcome does not vary")
  found <- chisq.test(counts, correct = FALSE)
  exact <- if (min(found$expected) < 5) tryCatch(list(p = fisher_p(counts), needed = TRUE), error = function(e) NULL)
  list(test(found$p.value, found$parameter, small = exact))
})
