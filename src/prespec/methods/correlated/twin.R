# Estimating equations and mixed models of a repeated outcome.
# Uses: longitudinal, ordinal

repeated_per <- function(count, visit, exposure) count

fit_gee <- function(family, correlation = "exchangeable", ...) {
  link <- switch(family, linear = gaussian(), logistic = binomial(), poisson())
  of_visits(family, ..., fitter = function(y, x, data, site, start, quick) {
    found <- from_glm(y, x, data, link, function(rows, x, b) {
      estimating_equations(y[rows], x, data[rows, ], link, correlation, b, site == "none" && !quick)
    })
    if (site == "cluster") found else with_t(found, found$corrected, x, data, 200, hotelling = TRUE)
  })
}

fit_glmm <- function(family, points = 7, ...) {
  of_visits(family, ..., fitter = function(y, x, data, site, start, quick) {
    link <- if (family == "logistic") binomial() else poisson()
    found <- if (family == "ordinal") mixed_ordinal(y, x, data$id, quick, points)
      else from_glm(y, x, data, link, function(rows, x, b) by_patient(y[rows], x, data[rows, ], link, points, b, quick))
    with_t(found, found$V, x, data, 50)
  })
}

# A regression with the visit as a last covariate.
of_visits <- function(family, fitter, each_visit = FALSE, site = "none", ...) {
  measure <- switch(family, linear = "mean_difference", poisson = "rate_ratio", modified_poisson = "risk_ratio", "odds_ratio")
  ratio <- family != "linear"
  at_each <- function(fit, formula, data, run) {
    data$.group <- data$.visit
    formula <- by_group(update(formula, . ~ . - .visit))
    tryCatch({
      varying <- regress(formula, data, fitter, site, run, ratio)
      effects <- effects_in_levels(varying, data, measure)
      c(list(equal_in_levels(varying, effects)), effects)
    }, inestimable = function(e) {
      cells <- expand.grid(level = levels(data$.visit), arm = levels(data$arm)[-1], stringsAsFactors = FALSE)
      failed <- function(...) list(..., failure = conditionMessage(e))
      c(list(failed(measure = "interaction", arm = "")), unname(Map(failed, measure = measure, arm = cells$arm, level = cells$level)))
    })
  }
  whole <- regression(measure, fitter, ratio, site, further = if (each_visit) at_each, ...)
  each <- whole$each
  whole$each <- function(formula, data, run) {
    roles <- vapply(as.list(formula[[2]])[-1], as.character, "")
    seen <- in_time(run$stacked[[roles[2]]])
    if (length(seen) < 2) inestimable("there is only one visit")
    data$.visit <- factor(match(data[[roles[2]]], seen), seq_along(seen), as_text(seen))
    data$.offset <- if (length(roles) > 2) log(data[[roles[3]]]) else 0
    each(plus(formula, ".visit"), data, run)
  }
  whole
}

# Named visits have the plan's order, or that of the numbers in their names.
in_time <- function(visits) {
  seen <- sort(unique(visits))
  if (is.numeric(seen) || is.ordered(seen)) return(seen)
  seen[order(as.numeric(regmatches(seen, regexpr("((?<![^ ])-)?[0-9]+([.][0-9]+)?", seen, perl = TRUE))))]
}

# The ordinary model tells what diverges, and gives `fitting(rows, x, b)` its start.
from_glm <- function(y, x, data, link, fitting) {
  if (var(y) == 0 && (y[1] == 0 || var(data$.offset) == 0)) inestimable("the outcome does not vary")
  plain <- glm(y ~ x, link, offset = data$.offset, control = precisely)
  V <- summary(plain)$cov.unscaled[-1, -1]
  unless_separated(coef(plain)[-1], V, x, predict(plain, se.fit = TRUE, dispersion = 1)$se.fit^2 > diverging_variance, function(rows, x) {
    fitting(rows, x, qr.coef(qr(cbind(1, x)), (predict(plain) - data$.offset)[rows]))
  })
}

# With few patients, `V` on the degrees of freedom between patients is the small-sample covariance.
with_t <- function(found, V, x, data, few, hotelling = FALSE) {
  patient <- match(data$id, unique(data$id))
  within <- x - (rowsum(x, patient) / tabulate(patient))[patient, , drop = FALSE]
  df <- max(patient) - 1 - ncol(x) + sum(svd(within)$d > 1e-3)
  if (max(patient) >= few || df < 1 || is.null(V)) return(found)
  c(found, list(small = list(V = V, df = df, hotelling = hotelling)))
}

# geese.fit is what geeglm calls. Its own unstructured form cannot take gaps, so the pairs are spelt out.
estimating_equations <- function(y, x, data, link, correlation, b, corrected) {
  patient <- match(data$id, unique(data$id))
  rows <- order(patient, data$.visit)
  y <- y[rows]; x <- cbind(1, x[rows, , drop = FALSE]); data <- data[rows, ]; patient <- patient[rows]
  visit <- as.integer(data$.visit)
  if (!anyDuplicated(patient)) correlation <- "independence"
  pairs <- zcor <- NULL
  if (correlation == "unstructured") {
    pairs <- unlist(lapply(split(visit, patient), function(v) if (length(v) > 1) combn(v, 2, paste, collapse = " ")))
    zcor <- outer(pairs, unique(pairs), "==") * 1
  }
  fit <- geepack::geese.fit(x, y, patient, offset = data$.offset, waves = if (correlation == "ar1") visit,
                            zcor = zcor, b = b, family = link,
                            corstr = sub("unstructured", "userdefined", correlation),
                            control = geepack::geese.control(1e-10 * max(1, abs(b)), 300))
  if (fit$error != 0 || anyNA(fit$beta)) unconverged()
  own <- seq_len(ncol(x))
  V <- if (is.null(data[["site"]])) fit$vbeta
    else crossprod(rowsum(t(fit$infls[own, , drop = FALSE]), data$site[!duplicated(patient)]))
  working <- function(v) {
    R <- switch(correlation, independence = 0 * outer(v, v), exchangeable = 0 * outer(v, v) + fit$alpha,
                ar1 = fit$alpha^abs(outer(v, v, "-")),
                outer(v, v, function(j, k) fit$alpha[match(paste(pmin(j, k), pmax(j, k)), unique(pairs))]))
    `diag<-`(R, 1)
  }
  eta <- drop(x %*% fit$beta) + data$.offset
  spread <- sqrt(link$variance(link$linkinv(eta)))
  list(b = fit$beta[-1], V = V[-1, -1], corrected = if (corrected && max(patient) < 200) {
    leverage_corrected(x * link$mu.eta(eta) / spread, (y - link$linkinv(eta)) / spread, patient, visit, working)[-1, -1]
  })
}

# Mancl and DeRouen (2001). A coefficient that one patient alone decides has no variance.
leverage_corrected <- function(slopes, residuals, patient, visit, working) {
  parts <- lapply(split(seq_along(patient), patient), function(rows) {
    own <- slopes[rows, , drop = FALSE]
    crossprod(own, solve(working(visit[rows]), cbind(residuals[rows], own)))
  })
  information <- Reduce(`+`, parts)[, -1]
  tcrossprod(vapply(parts, function(part) {
    rest <- eigen(information - part[, -1], symmetric = TRUE)
    alone <- abs(rest$values) < 1e-10 * max(abs(information))
    change <- drop(rest$vectors %*% (crossprod(rest$vectors, part[, 1]) / ifelse(alone, Inf, rest$values)))
    replace(change, rowSums(rest$vectors[, alone, drop = FALSE]^2) > 1e-8, NA)
  }, information[, 1]))
}

# Orthogonal columns make glmer converge sooner and closer.
by_patient <- function(y, x, data, link, points, b, quick) {
  if (link$family == "binomial" && all(y == ave(y, data$id))) inestimable("the outcome never varies within a patient")
  root <- chol(crossprod(cbind(1, x)) / nrow(x))
  z <- (cbind(1, x) %*% solve(root))[, -1, drop = FALSE]
  patient <- factor(data$id)
  shift <- data$.offset
  # Powell's choice of 2n + 1 points halves the search. A resample needs fewer digits, and starts close if it can.
  search <- list(npt = 2 * (length(b) + 1) + 1, rhobeg = 0.2, rhoend = if (quick) 1e-5 else 1e-7)
  near <- if (quick && link$family == "binomial" && points == 7) {
    tryCatch(newton_quadrature(y, x, as.integer(patient)), error = function(e) NULL)
  }
  if (!is.null(near)) search[c("rhobeg", "rhoend")] <- list(1e-3, 1e-4)
  control <- lme4::glmerControl("bobyqa", optCtrl = search, tolPwrss = 1e-11, nAGQ0initStep = FALSE, calc.derivs = !quick)
  fit <- lme4::glmer(y ~ z + (1 | patient) + offset(shift), family = link, nAGQ = points, control = control,
                     start = list(theta = near$sd %||% 0.7, fixef = drop(root %*% (near$b %||% b))))
  # With no variance between patients, it is the ordinary model.
  if (lme4::getME(fit, "theta") < 1e-3) {
    plain <- glm(y ~ x, link, start = b, offset = shift, control = precisely)
    return(list(b = coef(plain)[-1], V = vcov(plain)[-1, -1]))
  }
  V <- if (!quick) solve(root, t(solve(root, solve(fit@optinfo$derivs$Hessian / 2)[-1, -1])))
  list(b = solve(root, lme4::fixef(fit))[-1], V = V[-1, -1])
}
