# Linear and generalised linear regression.
# Needs geepack only for "exchangeable"

fit_linear <- function(means = FALSE, ...) {
  regression("mean_difference", least_squares, ratio = FALSE, further = if (means) least_squares_means, ...)
}
fit_logistic <- function(standardise = NULL, site = "none", ...) {
  if (is.null(standardise)) return(regression("odds_ratio", logistic, site = site, ...))
  # Risks rest on the sites' SD, which the short routine has to four digits only; so it does only refits.
  fitter <- function(y, x, data, site, start, quick) logistic(y, x, data, site, if (quick) start, quick)
  regression("risk_difference", fitter, site = site, rescale = standardised_risks(standardise, site), further = beside_differences, ...)
}
fit_binomial <- function(link = "log", ...) {
  regression(if (link == "log") "risk_ratio" else "risk_difference", of_risk(binomial(link)), ratio = link == "log", ...)
}
fit_modified_poisson <- function(...) regression("risk_ratio", of_count("robust"), ...)
fit_poisson <- function(errors = "model", rate_per = 1, ...) regression("rate_ratio", of_count(errors), further = arm_rates(rate_per), ...)
fit_negative_binomial <- function(rate_per = 1, ...) regression("rate_ratio", negative_binomial, further = arm_rates(rate_per), ...)
fit_gamma <- function(...) regression("mean_ratio", log_gamma, ...)

# The outcome of a count over a time at risk.
per <- function(count, exposure) structure(cbind(count, exposure), class = "per")
log_exposure <- function(y) if (is.matrix(y)) log(y[, 2]) else 0 * y

least_squares <- function(y, x, data, site, start, quick) {
  if (site == "random" && !is.null(data$.cell)) return(reml(y ~ x + (1 | site) + (1 | .cell), data, y, x))
  if (site == "random") return(if (quick) quick_reml(y, x, data$site) else reml(y ~ x + (1 | site), data, y, x))
  if (site == "exchangeable") return(by_equations(glm(y ~ x, weights = data$.weight), data$site, data$.cell, quick))
  if (quick) return(parted(lm.wfit(cbind(1, x), y, data$.weight %||% rep(1, length(y)))$coefficients))
  fit <- lm(y ~ x, weights = data$.weight)
  if (sigma(fit) < 1e-10 * max(abs(y))) inestimable("the outcome is fitted exactly")
  coefficients_of(fit, data, site, df = df.residual(fit))
}

logistic <- function(y, x, data, site, start, quick) {
  if (var(y) == 0) inestimable("the outcome does not vary")
  if (site == "random" && !is.null(data$.cell)) return(by_laplace(y, x, data, binomial(), 0 * y, quick))
  if (site == "random") return(mixed_logistic(y, x, data, start, quick))
  fit <- glm(y ~ x, binomial, weights = data$.weight, control = precisely)
  coefficients_of(fit, data, site, quick)
}

# glm's steps can jam against a risk of 0 or 1, so it starts from a search that keeps inside them.
of_risk <- function(family) function(y, x, data, site, start, quick) {
  if (var(y) == 0) inestimable("the outcome does not vary")
  X <- cbind(1, x)
  w <- data$.weight %||% rep(1, length(y))
  limits <- if (family$link == "log") list(-X, 0 * y) else list(rbind(X, -X), rep(0:-1, each = length(y)))
  b <- constrOptim(c(family$linkfun(mean(y)), 0 * x[1, ]), function(b) sum(family$dev.resids(y, family$linkinv(X %*% b), w)) / 2,
                   function(b) -drop(crossprod(X, slope_of(family, drop(X %*% b), y, w))), limits[[1]], limits[[2]],
                   mu = 1e-3, outer.eps = 1e-9, control = list(reltol = 1e-12, maxit = 500))$par
  b <- tryCatch(by_newton(b, X, y, w, 0, family), error = function(e) unconverged())
  if (!isTRUE(min(limits[[1]] %*% b - limits[[2]]) > 1e-7)) inestimable("the maximum is on the boundary", "unfitted")
  coefficients_of(glm(y ~ x, family, weights = data$.weight, start = b, control = precisely), data, site, quick)
}

counts_of <- function(y) {
  counts <- as.matrix(y)[, 1]
  if (all(counts == 0) || var(counts) + var(log_exposure(y)) == 0) inestimable("the outcome does not vary")
  counts
}

of_count <- function(errors) function(y, x, data, site, start, quick) {
  shift <- log_exposure(y)
  y <- counts_of(y)
  if (site == "random" && !is.null(data$.cell)) return(by_laplace(y, x, data, poisson(), shift, quick))
  if (site == "random") return(by_glmer(y, x, data, poisson(), shift, NULL, quick))
  fit <- glm(y ~ x, if (errors == "scaled") quasipoisson else poisson, weights = data$.weight, offset = shift, control = precisely)
  coefficients_of(fit, data, site, quick, if (errors == "scaled") df.residual(fit) else Inf, robust = errors == "robust")
}

negative_binomial <- function(y, x, data, site, start, quick) {
  shift <- log_exposure(y)
  y <- counts_of(y)
  fit <- glm(y ~ x, poisson, weights = data$.weight, offset = shift, control = precisely)
  w <- weights(fit)
  # Unless the counts are overdispersed, theta has no finite estimate, and this is the fit.
  if (sum(w * ((y - fitted(fit))^2 - y)) > 0) {
    fit <- MASS::glm.nb(y ~ x + offset(shift), weights = data$.weight, control = glm.control(1e-11, 100))
    b <- coef(fit)
    theta <- fit$theta
    for (round in 1:30) {
      b <- by_newton(b, cbind(1, x), y, w, shift, MASS::negative.binomial(before <- theta))
      theta <- c(MASS::theta.ml(y, exp(drop(cbind(1, x) %*% b) + shift), sum(w), w, limit = 100, eps = 1e-9))
      if (abs(1 / theta - 1 / before) < 1e-9) break
    }
    fit <- glm(y ~ x, MASS::negative.binomial(theta), weights = data$.weight, offset = shift, start = b, control = precisely)
  }
  coefficients_of(fit, data, site, quick)
}

log_gamma <- function(y, x, data, site, start, quick) {
  if (min(y) <= 0) inestimable("a gamma model needs positive values")
  fit <- glm(y ~ x, Gamma("log"), weights = data$.weight, start = c(log(mean(y)), 0 * x[1, ]), control = glm.control(1e-14, 200))
  coefficients_of(fit, data, site, quick, df.residual(fit))
}

# The slope of each patient's log-likelihood in the linear predictor.
slope_of <- function(family, eta, y, w) w * (y - family$linkinv(eta)) * family$mu.eta(eta) / family$variance(family$linkinv(eta))

# glm steps by the expected information. Unless the link is canonical it can zigzag, and stop with
# the deviance settled but the coefficients right to only five digits. These steps finish the climb.
by_newton <- function(b, X, y, w, shift, family) {
  for (iteration in 1:50) {
    eta <- drop(X %*% b) + shift
    R <- qr.R(qr(X * sqrt(abs(w * family$mu.eta(eta)^2 / family$variance(family$linkinv(eta)))), tol = 0))
    Z <- t(backsolve(R, t(X), transpose = TRUE))
    curvature <- (slope_of(family, eta - 1e-6, y, w) - slope_of(family, eta + 1e-6, y, w)) / 2e-6
    score <- drop(crossprod(Z, slope_of(family, eta, y, w)))
    # A direction that diverges has no curvature left.
    step <- drop(MASS::ginv(crossprod(Z, curvature * Z), 1e-6) %*% score)
    b <- b + backsolve(R, step)
    if (abs(sum(score * step)) < 1e-10) return(b)
  }
  unconverged()
}

# Clusters and weights take the plain sandwich, with no small-sample factor. A finite `df` says
# that the dispersion is estimated. `moves(G)` has rows whose cross-products are t(G) %*% V %*% G:
# with a sandwich, one for each site or patient. It keeps its digits where V diverges.
coefficients_of <- function(fit, data, site, quick = FALSE, df = Inf, robust = FALSE) {
  if (isFALSE(fit$converged)) unconverged()
  if (quick && site != "exchangeable") return(parted(coef(fit)))
  if (inherits(fit, "glm")) {
    # glm's covariance rests on the weights of its last step but one, so take one more.
    last <- glm.fit(model.matrix(fit), fit$y, fit$prior.weights, coef(fit), offset = fit$offset, family = family(fit), control = precisely)
    fit[c("weights", "qr")] <- last[c("weights", "qr")]
  }
  if (site == "exchangeable") return(by_equations(fit, data$site, data$.cell, quick))
  naive <- if (df == Inf) vcov(fit, dispersion = 1) else vcov(fit)
  units <- if (site == "cluster") factor(data$site) else if (robust || !is.null(data$.weight)) seq_len(nrow(data))
  V <- if (site == "cluster") sandwich::vcovCL(fit, units, type = "HC0", cadjust = FALSE)
    else if (length(units)) sandwich::sandwich(fit) else naive
  hc3 <- function() {
    left <- 1 - hatvalues(fit)
    sandwich::sandwich(fit, meat. = crossprod(sandwich::estfun(fit) / ifelse(left < 1e-8, Inf, left)) / nobs(fit))[-1, -1]
  }
  moves <- function(G) {
    half <- backsolve(qr.R(fit$qr), G, transpose = TRUE)
    if (is.null(units)) return(half * sqrt(if (df == Inf) 1 else summary(fit)$dispersion))
    rowsum(sandwich::estfun(fit), units) %*% backsolve(qr.R(fit$qr), half)
  }
  c(parted(coef(fit), V), list(naive = naive[-1, -1], df = df, hc3 = hc3, moves = moves))
}

# geese never returns if a step leaves the outcome's range, so it is started beside its answer.
near_solution <- function(X, y, id, shift, weights, family, b, cell = NULL) {
  id <- match(id, unique(id))
  pairs <- function(values, by = id) sum(rowsum(values, by)^2) - sum(values^2)
  for (iteration in 1:600) {
    eta <- drop(X %*% b) + shift
    mu <- family$linkinv(eta)
    if (!isTRUE(family$validmu(mu))) break
    residuals <- (y - mu) / sqrt(family$variance(mu))
    gm <- weighted.mean(residuals^2, weights)
    alpha <- if (anyDuplicated(id)) pairs(weights * residuals) / pairs(weights) / gm else 0
    D <- X * family$mu.eta(eta) * sqrt(weights / family$variance(mu))
    solved <- D - (rowsum(D, id) * alpha / (1 + (tabulate(id) - 1) * alpha))[id, , drop = FALSE]
    if (!is.null(cell)) {
      apart <- function(values) c(pairs(values, cell), pairs(values) - pairs(values, cell))
      alpha <- apart(weights * residuals) / apart(weights) / gm
      for (own in split(seq_along(id), id)) {
        R <- ifelse(outer(as.integer(cell[own]), as.integer(cell[own]), "=="), alpha[1], alpha[2])
        solved[own, ] <- solve(`diag<-`(R, 1), D[own, , drop = FALSE])
      }
    }
    step <- drop(solve(crossprod(solved, D), crossprod(solved, sqrt(weights) * residuals)))
    if (max(abs(X %*% step)) < 1e-10 * max(1, sqrt(gm))) return(list(b = b, gm = gm, alpha = if (anyDuplicated(id)) alpha))
    for (halving in 1:10) if (!isTRUE(family$validmu(family$linkinv(eta + X %*% step)))) step <- step / 2
    b <- b + step / if (iteration > 40) 2 else 1
  }
  stop("the estimating equations did not converge")
}

# As geeglm, from the fit that ignores the sites. Patients whom that predicts perfectly are left out.
by_equations <- function(fit, site, cell = NULL, quick = FALSE) {
  X <- model.matrix(fit)
  can_diverge <- family(fit)$link != "identity"
  rows <- which(!can_diverge | colSums(backsolve(qr.R(fit$qr), t(X), transpose = TRUE)^2) < diverging_variance)
  if (!length(rows)) inestimable("every outcome is predicted")
  rows <- rows[order(factor(site)[rows])]
  id <- as.integer(factor(site))[rows]
  parts <- svd(X[rows, ])
  finite <- parts$v[, parts$d > 1e-8 * parts$d[1], drop = FALSE]
  colnames(finite) <- seq_len(ncol(finite))
  from <- drop(coef(fit) %*% finite)
  given <- list(X[rows, ] %*% finite, fit$y[rows], id, (fit$offset %||% (0 * fit$y))[rows], weights = fit$prior.weights[rows], family = family(fit))
  near <- do.call(near_solution, c(given, b = list(from), cell = list(cell[rows])))
  # geese takes long over every pair of patients, and from here it does not move.
  if (quick && !is.null(cell)) return(parted(coef(fit) + drop(finite %*% (near$b - from))))
  working <- if (!is.null(cell)) list(corstr = "userdefined", zcor = pairs_in_periods(id, cell[rows]))
    else list(corstr = if (anyDuplicated(id)) "exchangeable" else "independence")
  gee <- do.call(geepack::geese.fit, c(given, near, working, control = list(geepack::geese.control(1e-9, 300))))
  if (gee$error != 0 || anyNA(gee$beta)) stop("geese did not converge")
  influence <- matrix(0, nlevels(factor(site)), ncol(X))
  influence[unique(id), ] <- t(finite %*% gee$infls[seq_along(from), , drop = FALSE])
  c(parted(coef(fit) + drop(finite %*% (gee$beta - from)), finite %*% gee$vbeta %*% t(finite)),
    list(naive = vcov(fit)[-1, -1], moves = function(G) influence %*% G))
}

# For each pair of a site's patients, in geese's order: whether they share a period, and whether not.
pairs_in_periods <- function(id, cell) {
  same <- unlist(lapply(split(as.integer(cell), id), function(own) outer(own, own, "==")[lower.tri(diag(length(own)))]))
  cbind(within = same, between = !same) * 1
}

parted <- function(b, V = NULL) list(intercept = b[[1]], b = b[-1], V = V[-1, -1], whole = V)

# As emmeans: each number at its mean, and equal weight for each level of a factor.
least_squares_means <- function(fit, formula, data, run) {
  typical <- numeric(length(fit$term))
  for (term in setdiff(fit$term, "arm")) {
    values <- data[[column_of(term)]]
    typical[fit$term == term] <- if (is.factor(values) || startsWith(term, "factor(")) {
      colMeans(fit$x[!duplicated(values), fit$term == term, drop = FALSE])
    } else eval(str2lang(term), setNames(list(mean(values)), column_of(term)), environment(formula))
  }
  lapply(seq_len(nlevels(data$arm)), function(i) {
    typical[fit$term == "arm"] <- i == 2:nlevels(data$arm)
    L <- typical - colMeans(fit$x)
    row <- c(1, L[fit$kept] / attr(fit$z, "scaled:scale"))
    value <- if (is.null(contrast(fit, rbind(L))$failure)) sum(row * c(fit$found$intercept, fit$found$b)) else NA
    se <- if (run$quick) 1 else sqrt(drop(row %*% fit$found$whole %*% row))
    effect("least_squares_mean", levels(data$arm)[i], value, se, fit$df, null = NA, of_one_arm = TRUE)
  })
}

# For each arm, the fitter's columns with every patient put in that arm.
in_each_arm <- function(fit, formula, data) {
  lapply(levels(data$arm), function(arm) {
    data$arm[] <- arm
    cbind(1, scale(design(formula, data)$x[, fit$kept, drop = FALSE], attr(fit$z, "scaled:center"), attr(fit$z, "scaled:scale")))
  })
}

# Mean predictions in each arm and level, the levels changing fastest, with their gradient in the
# coefficients and in the SD of any site effect. `shares` has each level's weights in a column.
mean_predictions <- function(designs, b, sd, shares, family) {
  rule <- if (is.null(sd)) cbind(z = 0, w = 1) else lme4::GHrule(100)
  each <- lapply(designs, function(X) {
    eta <- outer(drop(X %*% b), rule[, "z"] * (sd %||% 0), "+")
    slopes <- family$mu.eta(eta)
    list(predicted = drop(family$linkinv(eta) %*% rule[, "w"]),
         gradient = crossprod(cbind(X * drop(slopes %*% rule[, "w"]), if (!is.null(sd)) slopes %*% (rule[, "w"] * rule[, "z"])), shares))
  })
  predicted <- vapply(each, `[[`, shares[, 1], "predicted")
  list(predicted = predicted, values = c(crossprod(shares, predicted)), gradient = do.call(cbind, lapply(each, `[[`, "gradient")))
}

shares_of <- function(data) {
  inside <- if (is.null(data$.group)) cbind(rep(1, nrow(data))) else outer(data$.group, levels(data$.group), "==")
  weights <- inside * (data$.weight %||% 1)
  sweep(weights, 2, pmax(colSums(weights), 1e-300), "/")
}

arm_rates <- function(rate_per) function(fit, formula, data, run) {
  y <- outcome_of(formula, data)
  if (!is.matrix(y)) return(NULL)
  found <- fit$found
  rates <- mean_predictions(in_each_arm(fit, formula, data), c(found$intercept, found$b), found$sd, shares_of(data), poisson())
  se <- if (run$quick) 1 + 0 * rates$values else sqrt(colSums(found$moves(rates$gradient)^2)) / rates$values
  values <- ifelse(tapply(y[, 1], data$arm, sum) > 0, log(rates$values * rate_per), NA)
  Map(effect, "rate", levels(data$arm), values, se, fit$df, ratio = TRUE, null = NA, of_one_arm = TRUE, USE.NAMES = FALSE)
}

# Ye, Shao, Yi and Zhao (2023), for patients who were randomised one by one.
ye_covariance <- function(y, arm, predicted) {
  among <- if (length(y) > 1) cov(predicted) else NA * diag(nlevels(arm))
  V <- -among
  for (a in seq_len(nlevels(arm))) {
    own <- as.integer(arm) == a
    with_outcome <- if (sum(own) > 1) drop(cov(y[own], predicted[own, ])) else rep(NA, nlevels(arm))
    V[a, ] <- V[a, ] + with_outcome
    V[, a] <- V[, a] + with_outcome
    V[a, a] <- V[a, a] + (var(y[own]) - 2 * with_outcome[a] + among[a, a]) / mean(own)
  }
  V / length(y)
}

risks_covariance <- function(how, risks, found, y, data, shares, site) {
  if (how == "delta") return(crossprod(found$moves(risks$gradient)))
  level <- rep(seq_len(ncol(shares)), nlevels(data$arm))
  if (site == "none" && is.null(data$.weight)) {
    V <- 0 * diag(length(level))
    for (i in unique(level)) {
      rows <- shares[, i] > 0
      V[level == i, level == i] <- ye_covariance(y[rows], data$arm[rows], risks$predicted[rows, , drop = FALSE])
    }
    return(V)
  }
  apart <- sweep(risks$predicted[, rep(seq_len(nlevels(data$arm)), each = ncol(shares))], 2, risks$values) * shares[, level]
  units <- if (site == "none") seq_along(y) else factor(data$site)
  crossprod(rowsum(apart, units) + (found$by_site %||% found$moves)(risks$gradient))
}

# Which of the arms' coefficients give no risk difference. An arm with no events still has a risk,
# though not in a subgroup. No risk of a level is known if one arm's patients cannot be predicted.
without_risks <- function(fit, leading, level, y, data) {
  why <- vapply(leading, function(i) contrast(fit, rbind(seq_along(fit$term) == i) + 0)$failure %||% "", "")
  diverges <- why == "it diverges"
  columns <- fit$z[, if (is.null(fit$naive)) abs(fit$found$b) > 4 else diag(fit$found$naive %||% fit$found$V) > diverging_variance, drop = FALSE]
  cell <- paste(data$arm, data$.group)
  spoiling <- (nzchar(why) & !diverges & colSums(fit$x[, leading, drop = FALSE]) > 0) | (diverges & any(columns != columns[match(cell, cell), ]))
  constant <- tapply(y, data$arm, function(own) all(own == own[1]))
  level %in% level[spoiling] | if (is.null(data$.group)) constant[1] & constant[-1] else diverges
}

# Turns a logistic fit into one whose arms' coefficients are risk differences. That carries one of
# risk ratios, the logistic fit, and each arm's risk.
standardised_risks <- function(how, site) function(fit, formula, data, run) {
  y <- outcome_of(formula, data)
  designs <- in_each_arm(fit, formula, data)
  shares <- shares_of(data)
  found <- fit$found
  risks <- mean_predictions(designs, c(found$intercept, found$b), found$sd, shares, binomial())
  leading <- which(fit$term %in% c("arm", ".group:arm", "arm:.group"))
  control <- rep_len(seq_len(ncol(shares)), length(leading))
  treated <- ncol(shares) + seq_along(leading)
  lacking <- without_risks(fit, leading, control, y, data)
  V <- if (!run$quick) risks_covariance(how, risks, found, y, data, shares, site)
  # A sandwich by site has the same weaknesses whatever the model.
  errors <- if (site == "random" && how == "robust") "cluster" else site
  compared <- function(values) c(values[treated] - values[control], log(values[treated] / values[control]))
  refit <- function(rows) {
    left <- independent(fit$z[rows, , drop = FALSE])
    again <- logistic(y[rows], fit$z[rows, left, drop = FALSE], data[rows, ], sub("cluster", "none", site), found$start, TRUE)
    compared(mean_predictions(lapply(designs, `[`, rows, c(1, 1 + left)), c(again$intercept, again$b), again$sd, shares_of(data[rows, ]), binomial())$values)
  }
  small <- if (!run$quick) tryCatch(small_sample(list(b = compared(risks$values)), refit, data, errors), error = function(e) NULL)
  if (!is.null(small) && site == "none") small$df <- nrow(data) - 1 - length(found$b)
  at <- match(leading, fit$kept)
  known <- !is.na(at)
  placed <- function(part) replace(0 * diag(length(fit$kept)), as.matrix(expand.grid(at[known], at[known])), part[known, known])
  on_scale <- function(ratio, lacking) {
    own <- seq_along(leading) + ratio * length(leading)
    fit$b[at[known]] <- replace(compared(risks$values)[own], lacking, NA)[known]
    fit$ratio <- ratio
    if (run$quick) return(fit)
    if (ratio) V <- V / outer(risks$values, risks$values)
    fit$V <- fit$naive <- placed(rbind(V[treated, treated] - V[treated, control] - V[control, treated] + V[control, control]))
    fit$small <- if (!is.null(small)) replace(small, "V", list(placed(small$V[own, own, drop = FALSE])))
    if (errors == "cluster") fit$sites <- length(unique(data$site))
    fit
  }
  shown <- on_scale(FALSE, lacking)
  if (!is.null(data$.group)) return(shown)
  observed <- tapply(y, data$arm, mean)
  c(shown, list(ratios = on_scale(TRUE, lacking | observed[1] == 0 | observed[-1] == 0), odds = fit,
                risks = replace(risks$values, observed %in% 0:1, NA), risks_se = if (run$quick) 1 else sqrt(diag(V))))
}

beside_differences <- function(fit, formula, data, run) {
  effects <- c(arm_effects(fit$ratios, data, "risk_ratio"), arm_effects(fit$odds, data, "odds_ratio"))
  c(Filter(function(item) item$measure != "test", effects),
    Map(effect, "standardised_risk", levels(data$arm), fit$risks, fit$risks_se, null = NA, of_one_arm = TRUE, logit = TRUE, USE.NAMES = FALSE))
}

reml <- function(formula, data, y, x) {
  environment(formula) <- environment()
  control <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-9), calc.derivs = FALSE, check.rankX = "ignore")
  groups <- data[intersect(c("id", "site", ".cell"), names(data))]
  fit <- lme4::lmer(formula, groups, control = control)
  # bobyqa can stick at a variance of 0, so look again from where lmer's own optimiser ends.
  if (lme4::isSingular(fit)) {
    other <- lme4::lmer(formula, groups, control = lme4::lmerControl(calc.derivs = FALSE, check.rankX = "ignore"))
    if (lme4::REMLcrit(other) < lme4::REMLcrit(fit) - 1e-9) {
      control$optCtrl$rhobeg <- 1e-3
      fit <- lme4::lmer(formula, groups, control = control, start = lme4::getME(other, "theta"))
    }
  }
  c(parted(lme4::fixef(fit), sigma(fit)^2 * chol2inv(lme4::getME(fit, "RX"))), fit = fit)
}

# lmer's coefficients for one random intercept, from the groups' means. Resamples use it for speed.
quick_reml <- function(y, x, group) {
  z <- cbind(1, x, y - mean(y))
  sums <- rowsum(z, group)
  n <- sums[, 1]
  within <- crossprod(z) - crossprod(sums / sqrt(n))
  last <- ncol(z)
  root <- function(ratio) chol(within + crossprod(sums / sqrt(n * (1 + ratio * n))))
  deviance <- function(icc) {
    logs <- log(diag(root(icc / (1 - icc))))
    sum(log1p(n * icc / (1 - icc))) + 2 * sum(logs[-last]) + 2 * (nrow(z) - last + 1) * logs[last]
  }
  icc <- optimize(deviance, 0:1, tol = 1e-9)$minimum
  R <- root(icc / (1 - icc))
  parted(backsolve(R[-last, -last], R[-last, last]) + c(mean(y), 0 * x[1, ]))
}

# glmer takes seconds a fit. So where Newton's steps gave its answer in a model's first dataset,
# they serve for that model's other imputed datasets and refits.
mixed_logistic <- function(y, x, data, start, quick) {
  if (!is.null(data$.weight)) stop("glmer takes no sampling weights")
  near <- tryCatch(newton_quadrature(y, x, as.integer(factor(data$site))), error = function(e) NULL)
  if (isTRUE(start) && !is.null(near)) return(c(with_site_effect(near$b, near$sd, near$half, y, x, data$site, binomial(), 0), start = TRUE))
  found <- by_glmer(y, x, data, binomial(), 0 * y, near, quick)
  if (quick) return(found)
  se <- sqrt(diag(found$whole))
  gap <- if (is.null(near)) Inf else c(near$b - c(found$intercept, found$b), sqrt(diag(near$V)) - se) / se
  c(found, start = isTRUE(all(abs(gap[se^2 < diverging_variance]) < 1e-4)))
}

# With 7 points, from the estimates that are `near` if there are any.
by_glmer <- function(y, x, data, family, shift, near, quick) {
  # Orthogonal columns make glmer converge sooner and closer.
  root <- chol(crossprod(cbind(1, x)) / nrow(x))
  z <- (cbind(1, x) %*% solve(root))[, -1, drop = FALSE]
  site <- factor(data$site)
  from <- list(theta = max(near$sd, 0.3 * is.null(near)), fixef = if (is.null(near)) coef(glm(y ~ z, family, offset = shift)) else root %*% near$b)
  control <- lme4::glmerControl("bobyqa", optCtrl = list(rhobeg = 0.02, rhoend = 1e-7), tolPwrss = 1e-10,
                                nAGQ0initStep = FALSE, calc.derivs = !quick)
  fit <- lme4::glmer(y ~ z + (1 | site), family = family, offset = shift, nAGQ = 7, start = lapply(from, as.vector), control = control)
  b <- solve(root, lme4::fixef(fit))
  sd <- lme4::getME(fit, "theta")[[1]]
  if (quick) return(c(parted(b), sd = sd))
  # With no variance between sites, it is the ordinary model.
  if (sd < 1e-3) {
    plain <- glm(y ~ x, family, offset = shift, start = b, control = precisely)
    return(c(coefficients_of(plain, data, "none")[c("intercept", "b", "V", "whole", "moves")], by_site = coefficients_of(plain, data, "cluster")$moves))
  }
  # A diverging coefficient makes the Hessian singular, and vcov() would then take the sites' SD as known.
  parts <- eigen(fit@optinfo$derivs$Hessian / 2, symmetric = TRUE)
  half <- sweep(parts$vectors, 2, sqrt(pmax(abs(parts$values), 1e-12)), "/")
  with_site_effect(b, sd, rbind(solve(root, half[-1, ]), half[1, ]), y, x, data$site, family, shift)
}

# With an intercept for each site and for each of its periods. `sd` is that of their sum.
by_laplace <- function(y, x, data, family, shift, quick) {
  root <- chol(crossprod(cbind(1, x)) / nrow(x))
  z <- (cbind(1, x) %*% solve(root))[, -1, drop = FALSE]
  site <- factor(data$site)
  cell <- factor(data$.cell)
  if (nlevels(cell) %in% c(nlevels(site), length(y))) inestimable("the two variances cannot be told apart")
  from <- list(theta = c(0.3, 0.3), fixef = unname(coef(glm(y ~ z, family, offset = shift))))
  control <- lme4::glmerControl("bobyqa", optCtrl = list(rhobeg = 0.05, rhoend = 1e-7), tolPwrss = 1e-13,
                                nAGQ0initStep = FALSE, calc.derivs = FALSE)
  fit <- lme4::glmer(y ~ z + (1 | cell) + (1 | site), family = family, offset = shift, start = from, control = control)
  at <- c(lme4::getME(fit, "theta"), lme4::fixef(fit))
  b <- solve(root, at[-(1:2)])
  sd <- sqrt(sum(at[1:2]^2))
  if (quick) return(c(parted(b), sd = sd))
  # glmer's own Hessian is of a deviance that is right to few digits, so each site's is worked out here.
  of_sites <- function(at) {
    eta <- drop(cbind(1, z) %*% at[-(1:2)]) + shift
    vapply(split(seq_along(y), site), function(rows) {
      Z <- cbind(at[1] * outer(as.integer(cell[rows]), unique(as.integer(cell[rows])), "=="), at[2])
      u <- numeric(ncol(Z))
      for (iteration in 1:100) {
        mu <- family$linkinv(eta[rows] + drop(Z %*% u))
        H <- crossprod(Z, Z * family$variance(mu)) + diag(ncol(Z))
        step <- drop(solve(H, crossprod(Z, y[rows] - mu) - u))
        if (max(abs(step)) < 1e-12) break
        u <- u + step / max(1, abs(Z %*% step))
      }
      -(sum(family$dev.resids(y[rows], mu, 1)) + sum(u^2) + determinant(H)$modulus[[1]]) / 2
    }, 0)
  }
  scores <- function(at) apply(1e-3 * diag(length(at)), 2, function(step) (of_sites(at + step) - of_sites(at - step)) / 2e-3)
  parts <- eigen(-optimHess(at, function(at) sum(of_sites(at)), function(at) colSums(scores(at))), symmetric = TRUE)
  own <- sweep(parts$vectors, 2, sqrt(pmax(abs(parts$values), 1e-12)), "/")
  half <- rbind(solve(root, own[-(1:2), ]), at[1:2] %*% own[1:2, ] / max(sd, 1e-8))
  moves <- function(G) crossprod(half, G)
  c(parted(b, head(tcrossprod(half), c(-1, -1))), list(sd = sd, moves = moves, by_site = function(G) scores(at) %*% own %*% moves(G)))
}

# A mixed model's estimates. The covariance of the coefficients and then the SD is tcrossprod(half).
with_site_effect <- function(b, sd, half, y, x, site, family, shift) {
  moves <- function(G) crossprod(half, G)
  # Each site's log-likelihood by adaptive quadrature, for the sandwich.
  of_sites <- function(at) {
    eta <- drop(cbind(1, x) %*% head(at, -1)) + shift
    rule <- lme4::GHrule(7)
    vapply(split(seq_along(y), factor(site)), function(rows) {
      means <- function(u) family$linkinv(eta[rows] + tail(at, 1) * u)
      mode <- uniroot(function(u) tail(at, 1) * sum(y[rows] - means(u)) - u, c(-9, 9), extendInt = "downX", tol = 1e-13)$root
      width <- (1 + tail(at, 1)^2 * sum(family$variance(means(mode))))^-0.5
      logs <- vapply(mode + width * rule[, "z"], function(u) -(sum(family$dev.resids(y[rows], means(u), 1)) + u^2) / 2, 0) + rule[, "z"]^2 / 2
      max(logs) + log(width * sum(rule[, "w"] * exp(logs - max(logs))))
    }, 0)
  }
  by_site <- function(G) {
    scores <- apply(1e-4 * diag(length(b) + 1), 2, function(step) (of_sites(c(b, sd) + step) - of_sites(c(b, sd) - step)) / 2e-4)
    scores %*% half %*% moves(G)
  }
  c(parted(b, head(tcrossprod(half), c(-1, -1))), list(sd = sd, moves = moves, by_site = by_site))
}

# Newton's method on the likelihood by 7-point adaptive quadrature, with Louis's information.
newton_quadrature <- function(y, x, site) {
  rule <- lme4::GHrule(7)
  x <- cbind(1, x)
  b <- glm.fit(x, y, family = binomial())$coefficients
  sd <- 0.3
  mode <- numeric(max(site))
  for (iteration in 1:100) {
    eta <- drop(x %*% b)
    for (inner in 1:50) {
      p <- plogis(eta + sd * mode[site])
      curvature <- 1 + sd^2 * drop(rowsum(p * (1 - p), site))
      change <- (sd * drop(rowsum(y - p, site)) - mode) / curvature
      mode <- mode + pmin(pmax(change, -1), 1)
      if (max(abs(change)) < 1e-10) break
    }
    nodes <- mode + outer(1 / sqrt(curvature), rule[, "z"])
    p <- plogis(eta + sd * nodes[site, ])
    logs <- rowsum(log(y * p + (1 - y) * (1 - p)), site) - nodes^2 / 2 + rep(log(rule[, "w"]) + rule[, "z"]^2 / 2, each = max(site))
    shares <- exp(logs - logs[cbind(seq_len(max(site)), max.col(logs, "first"))])
    shares <- shares / rowSums(shares)
    scores <- information <- 0
    for (k in 1:7) {
      own <- cbind(x, nodes[site, k])
      score <- rowsum(own * (y - p[, k]), site)
      scores <- scores + shares[, k] * score
      information <- information + crossprod(own * sqrt(shares[site, k] * p[, k] * (1 - p[, k]))) - crossprod(score * sqrt(shares[, k]))
    }
    parts <- eigen(information + crossprod(scores), symmetric = TRUE)
    V <- parts$vectors %*% (t(parts$vectors) / abs(parts$values))
    step <- drop(V %*% colSums(scores))
    if (sum(step * colSums(scores)) < 1e-13 && min(parts$values) > 0) {
      return(list(b = b, sd = sd, V = head(V, c(-1, -1)), half = sweep(parts$vectors, 2, sqrt(parts$values), "/")))
    }
    step <- step / max(1, abs(step[length(step)]) / 0.3)
    b <- b + head(step, -1)
    sd <- abs(sd + step[length(step)])
  }
  unconverged()
}
