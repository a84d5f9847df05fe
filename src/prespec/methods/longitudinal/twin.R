# A linear mixed model of repeated values.
# Uses: glm

repeated <- function(value, visit) value

# The effect common to all visits; then, from a second fit, how it changes with time.
fit_longitudinal <- function(site = "none", visits = "categorical", errors = "robust") {
  fitter <- function(y, x, data, site, start, quick) {
    if (quick && site == "none") return(quick_reml(y, x, data$id))
    found <- reml(if (site == "none") y ~ x + (1 | id) else y ~ x + (1 | site) + (1 | id), data, y, x)
    if (errors == "robust" && !quick) modifyList(found, mancl_derouen(found$fit, y, x, data)) else found
  }
  method(needs = site_column(site), function(formula, data, run) {
    fitting <- function(formula) regress(formula, data, fitter, site, run)
    column <- as.character(formula[[2]][[3]])
    seen <- sort(unique(run$stacked[[column]]))
    if (length(seen) < 2) inestimable("there is only one visit")
    if (visits == "linear") {
      data$.group <- data[[column]]
      varying <- fitting(plus(formula, c(".group", "arm:.group")))
      L <- picking(varying, "arm:.group")
      effects <- lapply(seq_len(nrow(L)), function(i) one_effect(varying, L[i, ], "slope_difference", levels(data$arm)[i + 1]))
      effects <- lapply(effects, replace, "in_points", FALSE)
      change <- joint_test(varying, L, "interaction", hotelling = TRUE)
    } else {
      data$.group <- factor(match(data[[column]], seen), seq_along(seen), as_text(seen))
      varying <- fitting(by_group(formula))
      effects <- effects_in_levels(varying, data, "mean_difference")
      change <- equal_in_levels(varying, effects, hotelling = TRUE)
    }
    c(arm_effects(fitting(plus(formula, ".group")), data, "mean_difference", hotelling = TRUE), list(change), effects)
  })
}

# The sandwich of Mancl and DeRouen (2001), by patient. Sites keep the variance that the model gives
# them, and so does whatever one patient alone decides.
mancl_derouen <- function(fit, y, x, data) {
  ratios <- lapply(lme4::VarCorr(fit), function(v) v[1] / sigma(fit)^2)
  sites <- if (!is.null(ratios$site)) sqrt(ratios$site) * model.matrix(~ 0 + factor(data$site))
  patient <- match(data$id, unique(data$id))
  visits <- tabulate(patient)[patient]
  patient_mean <- function(z) rowsum(z, patient)[patient, , drop = FALSE] / visits
  whitened <- function(z) z - patient_mean(z) * (1 - 1 / sqrt(1 + visits * ratios$id))
  z <- whitened(cbind(1, x, sites))
  penalty <- diag(as.numeric(seq_len(ncol(z)) > ncol(x) + 1))
  bread <- solve(crossprod(z) + penalty)
  residual <- whitened(cbind(y)) - z %*% bread %*% crossprod(z, whitened(cbind(y)))
  meat <- sigma(fit)^2 * penalty
  for (rows in split(seq_along(y), patient)) {
    own <- z[rows, , drop = FALSE]
    left <- eigen(diag(length(rows)) - own %*% bread %*% t(own), symmetric = TRUE)
    alone <- left$values < 1e-8
    along <- crossprod(own, left$vectors)
    score <- along %*% (crossprod(left$vectors, residual[rows]) / ifelse(alone, Inf, left$values))
    meat <- meat + tcrossprod(score) + sigma(fit)^2 * tcrossprod(along[, alone, drop = FALSE])
  }
  between_patients <- ncol(x) - sum(svd(x - patient_mean(x))$d > 1e-3)
  slopes <- 1 + seq_len(ncol(x))
  list(V = (bread %*% meat %*% bread)[slopes, slopes], df = max(patient) - 1 - between_patients)
}
