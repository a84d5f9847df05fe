# Linear and generalised linear regression.

fit_linear <- function(means = FALSE, ...) {
  regression("mean_difference", least_squares, ratio = FALSE, further = if (means) least_squares_means, ...)
}
fit_logistic <- function(...) regression("odds_ratio", logistic, ...)
fit_negative_binomial <- function(...) regression("rate_ratio", negative_binomial, ...)
fit_gamma <- function(...) regression("mean_ratio", log_gamma, ...)

least_squares <- function(y, x, data, site, start, quick) {
  if (site == "random") return(if (quick) quick_reml(y, x, data$site) else reml(y ~ x + (1 | site), data, y, x))
  if (quick) return(parted(lm.wfit(cbind(1, x), y, data$.weight %||% rep(1, length(y)))$coefficients))
  fit <- lm(y ~ x, weights = data$.weight)
  if (sigma(fit) < 1e-10 * max(abs(y))) inestimable("the outcome is fitted exactly")
  coefficients_of(fit, data, site, df = df.residual(fit))
}

logistic <- function(y, x, data, site, start, quick) {
  if (var(y) == 0) inestimable("the outcome does not vary")
  if (site == "random") return(mixed_logistic(y, x, data, start, quick))
  fit <- glm(y ~ x, binomial, weights = data$.weight, control = precisely)
  coefficients_of(fit, data, site, quick)
}

negative_binomial <- function(y, x, data, site, start, quick) {
  if (var(y) == 0) inestimable("the outcome does not vary")
  fit <- glm(y ~ x, poisson, weights = data$.weight, control = precisely)
  # Unless the counts are overdispersed, theta has no finite estimate, and this is the fit.
  if (sum(weights(fit) * ((y - fitted(fit))^2 - y)) > 0) {
    fit <- MASS::glm.nb(y ~ x, weights = data$.weight, control = glm.control(1e-11, 100))
  }
  coefficients_of(fit, data, site, quick)
}

log_gamma <- function(y, x, data, site, start, quick) {
  if (min(y) <= 0) inestimable("a gamma model needs positive values")
  fit <- glm(y ~ x, Gamma("log"), weights = data$.weight, start = c(log(mean(y)), 0 * x[1, ]), control = glm.control(1e-14, 200))
  coefficients_of(fit, data, site, quick, df.residual(fit))
}

# Clusters and weights take the plain sandwich, with no small-sample factor.
coefficients_of <- function(fit, data, site, quick = FALSE, df = Inf) {
  if (inherits(fit, "glm")) {
    if (!fit$converged) unconverged()
    # glm's covariance rests on the weights of its last step but one, so take one more.
    last <- glm.fit(model.matrix(fit), fit$y, fit$prior.weights, coef(fit), family = family(fit), control = precisely)
    fit[c("weights", "qr")] <- last[c("weights", "qr")]
  }
  if (quick) return(list(b = coef(fit)[-1]))
  V <- if (site == "cluster") sandwich::vcovCL(fit, factor(data$site), type = "HC0", cadjust = FALSE)
    else if (!is.null(data$.weight)) sandwich::sandwich(fit) else vcov(fit)
  hc3 <- function() {
    left <- 1 - hatvalues(fit)
    sandwich::sandwich(fit, meat. = crossprod(sandwich::estfun(fit) / ifelse(left < 1e-8, Inf, left)) / nobs(fit))[-1, -1]
  }
  c(parted(coef(fit), V), list(naive = vcov(fit)[-1, -1], df = df, hc3 = hc3))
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

reml <- function(formula, data, y, x) {
  environment(formula) <- environment()
  control <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-9), calc.derivs = FALSE, check.rankX = "ignore")
  fit <- lme4::lmer(formula, data[intersect(c("id", "site"), names(data))], control = control)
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
  if (isTRUE(start) && !is.null(near)) return(c(parted(near$b, near$V), start = TRUE))
  # Orthogonal columns make glmer converge sooner and closer.
  root <- chol(crossprod(cbind(1, x)) / nrow(x))
  z <- (cbind(1, x) %*% solve(root))[, -1, drop = FALSE]
  site <- factor(data$site)
  from <- list(theta = max(near$sd, 0.3 * is.null(near)), fixef = if (is.null(near)) coef(glm(y ~ z, binomial)) else root %*% near$b)
  control <- lme4::glmerControl("bobyqa", optCtrl = list(rhobeg = 0.02, rhoend = 1e-7), tolPwrss = 1e-10,
                                nAGQ0initStep = FALSE, calc.derivs = !quick)
  fit <- lme4::glmer(y ~ z + (1 | site), family = binomial, nAGQ = 7, start = lapply(from, as.vector), control = control)
  b <- solve(root, lme4::fixef(fit))
  if (quick) return(parted(b))
  # A diverging coefficient makes the Hessian singular, and vcov() would then take the sites' SD as known.
  parts <- eigen(fit@optinfo$derivs$Hessian / 2, symmetric = TRUE)
  whole <- parts$vectors %*% (t(parts$vectors) / pmax(abs(parts$values), 1e-12))
  # With no variance between sites, it is the ordinary model.
  V <- if (lme4::getME(fit, "theta") < 1e-3) vcov(glm(y ~ x, binomial, start = b, control = precisely))
    else solve(root, t(solve(root, whole[-1, -1])))
  finite <- diag(V) < diverging_variance
  gap <- if (is.null(near)) Inf else c(near$b - b, sqrt(diag(near$V)) - sqrt(diag(V))) / sqrt(diag(V))
  c(parted(b, V), start = isTRUE(all(abs(gap[finite]) < 1e-4)))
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
    logs <- sweep(rowsum(log(y * p + (1 - y) * (1 - p)), site) - nodes^2 / 2, 2, log(rule[, "w"]) + rule[, "z"]^2 / 2, "+")
    shares <- prop.table(exp(logs - apply(logs, 1, max)), 1)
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
    if (sum(step * colSums(scores)) < 1e-13 && min(parts$values) > 0) return(list(b = b, sd = sd, V = head(V, c(-1, -1))))
    step <- step / max(1, abs(step[length(step)]) / 0.3)
    b <- b + head(step, -1)
    sd <- abs(sd + step[length(step)])
  }
  unconverged()
}
