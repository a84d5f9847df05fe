# Tests and regressions of the time to an event.

library(survival)

# The event is 0 for censored, 1 for the event of interest, and 2 or more for a competing one.
follow_up <- function(time, event) structure(cbind(time, event), class = c("follow_up", "matrix"))

fit_logrank <- function() method(function(formula, data, run) {
  y <- outcome_of(formula, data)
  if (!any(y[, 2] == 1)) inestimable("there are no events")
  found <- survival::survdiff(Surv(y[, 1], y[, 2] == 1) ~ data$arm)
  list(test(pchisq(found$chisq, nlevels(data$arm) - 1, lower.tail = FALSE), nlevels(data$arm) - 1))
})

fit_gray <- function() method(function(formula, data, run) {
  y <- outcome_of(formula, data)
  if (!any(y[, 2] == 1)) inestimable("there are no events")
  found <- cmprsk::cuminc(y[, 1], pmin(y[, 2], 2), as.integer(data$arm))$Tests["1", ]
  list(test(if (found[["stat"]] < 0) NA else pchisq(found[["stat"]], found[["df"]], lower.tail = FALSE), found[["df"]]))
})

fit_cox <- function(...) regression("hazard_ratio", cox, ...)
fit_fine_gray <- function(...) regression("subhazard_ratio", fine_gray, ...)

cox_control <- coxph.control(eps = 1e-11, toler.chol = 1e-14, iter.max = 60, outer.max = 50)

# Efron's ties. A competing event is censored.
cox <- function(y, x, data, site, start, quick) {
  if (!any(y[, 2] == 1)) inestimable("there are no events")
  outcome <- Surv(y[, 1], y[, 2] == 1)
  centre <- factor(data$site %||% 1)
  fit <- switch(site,
    none = coxph(outcome ~ x, control = cox_control),
    cluster = coxph(outcome ~ x, cluster = centre, control = cox_control),
    random = coxph(outcome ~ x + frailty(centre, sparse = FALSE, eps = 1e-9), control = cox_control)
  )
  hazards_of(fit, ncol(x))
}

fine_gray <- function(y, x, data, site, start, quick) {
  if (!any(y[, 2] == 1)) inestimable("there are no events")
  patients <- data.frame(time = y[, 1], event = factor(pmin(y[, 2], 2), 0:2), row = seq_len(nrow(x)))
  long <- finegray(Surv(time, event) ~ row, patients, etype = "1")
  unit <- if (site == "cluster") factor(data$site)[long$row] else long$row
  x <- x[long$row, , drop = FALSE]
  outcome <- with(long, Surv(fgstart, fgstop, fgstatus))
  if (quick) return(list(b = agreg.fit(x, outcome, NULL, NULL, NULL, cox_control, long$fgwt, "efron", NULL, FALSE)$coefficients))
  hazards_of(coxph(outcome ~ x, weights = long$fgwt, cluster = unit, control = cox_control), ncol(x))
}

hazards_of <- function(fit, count) {
  own <- seq_len(count)
  list(b = coef(fit)[own], V = fit$var[own, own], naive = (fit$naive.var %||% fit$var)[own, own])
}
