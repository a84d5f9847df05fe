# Tests and regressions of the time to an event.

library(survival)

# The event is 0 for censored, 1 for the event of interest, and 2 or more for a competing one.
follow_up <- function(time, event) structure(cbind(time, event), class = c("follow_up", "matrix"))

# A row at risk from `start` until `stop`, when it has the event or not.
intervals <- function(start, stop, event) structure(cbind(stop, event, start), class = c("follow_up", "matrix"))

# Each arm's observed less expected events, with their covariance. An arm may have no patients.
logrank_scores <- function(y, arm, stratum) {
  score <- numeric(nlevels(arm))
  V <- diag(0, nlevels(arm))
  present <- which(table(arm) > 0)
  if (length(present) < 2 || !any(y[, 2] == 1)) return(list(score = score, V = V))
  outcome <- aeqSurv(Surv(y[, 1], y[, 2] == 1))
  # survdiff() itself stops where its overall test has no inverse.
  found <- survival:::survdiff.fit(outcome, droplevels(arm), as.integer(droplevels(stratum)), 0)
  score[present] <- rowSums(matrix(found$observed - found$expected, length(present)))
  V[present, present] <- found$var
  list(score = score, V = V)
}

score_test <- function(score, V, measure = "test") {
  test(if (min(eigen(V, TRUE, TRUE)$values) > 1e-9) wald_p(score, V) else NA, length(score), measure = measure)
}

fit_logrank <- function(strata = NULL, rate_ratio = FALSE, trend = NULL, subgroup = NULL) {
  method(needs = c(strata, all.vars(subgroup)), function(formula, data, run) {
    scores <- function(data) logrank_scores(outcome_of(formula, data), data$arm, stratum_of(data, strata))
    one_step <- function(pair, arm) {
      found <- scores(pair)
      V <- if (found$V[2, 2] > 1e-10) found$V[2, 2] else NA
      effect("rate_ratio", arm, found$score[2] / V, V^-0.5, ratio = TRUE)
    }
    if (!is.null(subgroup)) {
      if (nlevels(data$arm) > 2) inestimable("a subgroup needs two arms")
      return(in_categories(data, subgroup, run, function(rows) {
        item <- one_step(rows, levels(rows$arm)[2])
        list(effects = list(item), V = matrix(item$se^2))
      }))
    }
    if (!any(outcome_of(formula, data)[, 2] == 1)) inestimable("there are no events")
    all <- scores(data)
    dose <- unlist(trend)[levels(data$arm)]
    c(list(score_test(all$score[-1], all$V[-1, -1, drop = FALSE])),
      if (rate_ratio) against_control(data, one_step),
      if (length(trend)) list(score_test(sum(dose * all$score), dose %*% all$V %*% dose, "trend")))
  })
}

fit_gray <- function(strata = NULL) method(needs = strata, function(formula, data, run) {
  y <- outcome_of(formula, data)
  if (!any(y[, 2] == 1)) inestimable("there are no events")
  found <- cmprsk::cuminc(y[, 1], pmin(y[, 2], 2), as.integer(data$arm), as.integer(stratum_of(data, strata)))$Tests["1", ]
  list(test(if (found[["stat"]] < 0) NA else pchisq(found[["stat"]], found[["df"]], lower.tail = FALSE), found[["df"]]))
})

# Each category of a subgroup on its own. `compare(rows)` gives the arms' `effects` and their covariance `V`.
in_categories <- function(data, subgroup, run, compare) {
  pooled <- run$stacked[[all.vars(subgroup)]]
  values <- sort(unique(pooled))
  categorical <- is.factor(pooled) || length(values) == 2 || startsWith(deparse1(subgroup[[2]]), "factor(")
  if (length(values) < 2 || !categorical) inestimable("the subgroup must have two or more categories")
  each <- lapply(seq_along(values), function(i) {
    rows <- data[data[[all.vars(subgroup)]] == values[i], ]
    found <- compare(rows)
    replace(found, "effects", list(lapply(found$effects, c, level = as_text(values[i]), n = nrow(rows))))
  })
  whole <- Filter(function(one) one$effects[[1]][["n"]] >= 10 && !length(unlist(lapply(one$effects, `[[`, "failure"))), each)
  interaction <- test(NA, measure = "interaction")
  if (length(whole) > 1) {
    b <- unlist(lapply(whole, function(one) vapply(one$effects, `[[`, 0, "value")))
    V <- Reduce(`+`, lapply(seq_along(whole), function(i) kronecker(diag(1 * (seq_along(whole) == i)), whole[[i]]$V)))
    L <- kronecker(cbind(-1, diag(length(whole) - 1)), diag(nlevels(data$arm) - 1))
    interaction <- wald_item(drop(L %*% b), L %*% V %*% t(L), "interaction")
  }
  c(list(interaction), do.call(c, lapply(each, `[[`, "effects")))
}

wald_item <- function(b, V, measure) {
  test(if (anyNA(b)) NA else wald_p(b, V), length(b), measure = measure, wald = list(b = b, V = V, df = Inf, hotelling = FALSE))
}

# What is not reached is infinite, and blank in the row.
fit_median_time <- function() method(function(formula, data, run) {
  lapply(levels(data$arm), function(arm) {
    y <- outcome_of(formula, data[data$arm == arm, ])
    curve <- survfit(Surv(y[, 1], y[, 2] == 1) ~ 1, conf.type = "log-log", conf.int = run$confidence)
    # quantile() sorts a limit that is not monotone, and so can miss its first crossing.
    for (limit in c("lower", "upper")) curve[[limit]] <- cummin(replace(curve[[limit]], is.na(curve[[limit]]), 1))
    ends <- unname(unlist(quantile(curve, 0.5)))
    ends[is.na(ends)] <- Inf
    se <- if (ends[3] < Inf) (ends[3] - ends[2]) / 2 / qnorm(0.5 + run$confidence / 2) else Inf
    list(measure = "median_time", arm = arm, value = ends[1], se = se, df = Inf, ratio = FALSE, null = NA,
         limits = ends[2:3], of_one_arm = TRUE)
  })
})

# `read(y)` gives one arm's number and its error; `own(item, run)` gives that number's interval.
from_curves <- function(measures, until, read, own, subgroup, bounds = NULL, competing = FALSE) {
  method(needs = all.vars(subgroup), function(formula, data, run) {
    arms <- levels(data$arm)
    of_arms <- function(rows) vapply(arms, USE.NAMES = FALSE, FUN.VALUE = c(0, 0), function(arm) {
      y <- unclass(outcome_of(formula, rows[rows$arm == arm, ]))
      if (!competing) y[, 2] <- y[, 2] == 1
      known <- nrow(y) && (until <= max(y[, 1]) * (1 + 1e-8) || all(y[y[, 1] == max(y[, 1]), 2] > 0))
      if (known) unname(read(y)) else c(NA, NA)
    })
    against <- function(measure, value, se, ...) lapply(seq_along(arms)[-1], function(i) {
      effect(measure, arms[i], value[i] - value[1], if (run$quick) 1 else sqrt(se[i]^2 + se[1]^2), ...)
    })
    differences <- function(x) {
      list(effects = against(measures[1], x[1, ], x[2, ], bounds = bounds), V = diag(x[2, -1]^2, length(arms) - 1) + x[2, 1]^2)
    }
    if (!is.null(subgroup)) return(in_categories(data, subgroup, run, function(rows) differences(of_arms(rows))))
    x <- of_arms(data)
    each <- lapply(seq_along(arms), function(i) {
      item <- effect(measures[3], arms[i], x[1, i], x[2, i], null = NA, of_one_arm = TRUE)
      if (isTRUE(item$se > 0)) own(item, run) else c(item, list(limits = c(-Inf, Inf)))
    })
    c(differences(x)$effects, against(measures[2], log(x[1, ]), x[2, ] / x[1, ], ratio = TRUE),
      if (length(arms) > 2) list(wald_item(x[1, -1] - x[1, 1], differences(x)$V, "test")), each)
  })
}

fit_risk_at <- function(time, subgroup = NULL) {
  read <- function(y) {
    if (!any(y[, 2] == 1 & y[, 1] <= time * (1 + 1e-8))) return(c(0, 0))
    at <- function(curve) summary(curve, times = time * (1 + 1e-8), extend = TRUE)
    if (all(y[, 2] < 2)) return(with(at(survfit(Surv(y[, 1], y[, 2]) ~ 1, conf.type = "none")), c(1 - surv, if (surv > 0) std.err else 0)))
    with(at(survfit(Surv(y[, 1], factor(pmin(y[, 2], 2), 0:2)) ~ 1, conf.type = "none")), c(pstate[2], std.err[2] * (std.err[2] > 1e-9)))
  }
  log_log <- function(item, run) {
    spared <- 1 - item$value
    c(item, list(limits = 1 - spared^exp(t_limits(0, item$se / (spared * -log(spared)), Inf, run$confidence))))
  }
  from_curves(c("risk_difference", "risk_ratio", "risk"), time, read, log_log, subgroup, bounds = c(-1, 1), competing = TRUE)
}

fit_rmst <- function(horizon, subgroup = NULL) {
  read <- function(y) {
    if (!any(y[, 2] == 1 & y[, 1] < horizon)) return(c(horizon, 0))
    summary(survfit(Surv(y[, 1], y[, 2] == 1) ~ 1, conf.type = "none"), rmean = horizon)$table[c("rmean", "se(rmean)")]
  }
  from_curves(c("rmst_difference", "rmst_ratio", "rmst"), horizon, read, function(item, run) c(item, list(bounds = c(0, horizon))), subgroup)
}

fit_cox <- function(...) hazards("hazard_ratio", cox, ...)
fit_fine_gray <- function(...) hazards("subhazard_ratio", fine_gray, ...)
fit_recurrent <- function(...) hazards("rate_ratio", andersen_gill, ...)

cox_control <- coxph.control(eps = 1e-11, toler.chol = 1e-14, iter.max = 60, outer.max = 50)

# A column that the strata and the columns before it explain is `absorbed`, and has no coefficient.
hazards <- function(measure, fitter, ties = "efron", strata = NULL, ...) {
  regression(measure, strata = strata, ..., fitter = function(y, x, data, site, start, quick) {
    if (!any(y[, 2] == 1)) inestimable("there are no events")
    stratum <- stratum_of(data, strata)
    kept <- if (length(strata)) independent(round(x - apply(x, 2, ave, stratum), 12)) else seq_len(ncol(x))
    if (!length(kept)) inestimable("the strata explain the arm")
    fit <- fitter(y, x[, kept, drop = FALSE], data, site, stratum, ties, quick)
    b <- replace(rep(NA, ncol(x)), kept, fit$coefficients[seq_along(kept)])
    if (quick) return(list(b = b))
    widened <- function(V) {
      whole <- diag(0, ncol(x))
      whole[kept, kept] <- V[seq_along(kept), seq_along(kept)]
      whole
    }
    list(b = b, V = widened(fit$var), naive = widened(fit$naive.var %||% fit$var), absorbed = !seq_along(b) %in% kept)
  })
}

# A competing event is censored.
cox <- function(y, x, data, site, stratum, ties, quick) {
  outcome <- Surv(y[, 1], y[, 2] == 1)
  centre <- factor(data$site %||% 1)
  if (site == "random" && all(rowSums(table(stratum, centre) > 0) <= 1)) site <- "none"
  switch(site,
    none = coxph(outcome ~ x + strata(stratum), ties = ties, control = cox_control),
    cluster = coxph(outcome ~ x + strata(stratum), ties = ties, cluster = centre, control = cox_control),
    random = coxph(outcome ~ x + strata(stratum) + frailty(centre, sparse = FALSE, eps = 1e-9), ties = ties, control = cox_control)
  )
}

andersen_gill <- function(y, x, data, site, stratum, ties, quick) {
  unit <- factor(if (site == "cluster") data$site else data$id)
  coxph(Surv(y[, 3], y[, 1], y[, 2]) ~ x + strata(stratum), ties = ties, cluster = unit, robust = !quick, control = cox_control)
}

# Each stratum has its own curve of censoring.
fine_gray <- function(y, x, data, site, stratum, ties, quick) {
  patients <- data.frame(time = y[, 1], event = factor(pmin(y[, 2], 2), 0:2), row = seq_len(nrow(x)))
  eventful <- Filter(function(own) any(own$event == 1), split(patients, stratum))
  long <- do.call(rbind, lapply(eventful, function(own) finegray(Surv(time, event) ~ row, own, etype = "1")))
  unit <- if (site == "cluster") factor(data$site)[long$row] else long$row
  x <- x[long$row, , drop = FALSE]
  stratum <- stratum[long$row]
  outcome <- with(long, Surv(fgstart, fgstop, fgstatus))
  if (quick) return(agreg.fit(x, outcome, as.integer(stratum), NULL, NULL, cox_control, long$fgwt, ties, NULL, FALSE))
  coxph(outcome ~ x + strata(stratum), weights = long$fgwt, ties = ties, cluster = unit, control = cox_control)
}
