# The mixed model for repeated measures, and reference-based imputation from it. They are written
# out, since nlme::gls has no small-sample tests and is too slow for a jackknife.
#
# Here `y` is a matrix of visits by patients. The coefficients of a patient's design `x` run
# through the visits for each column in turn.

repeated <- function(value, visit) value

# The matrix from its parameters, as SAS has them; and the parameters of uncorrelated visits.
covariance_of_visits <- function(name, k) {
  lag <- abs(outer(1:k, 1:k, "-"))
  if (name == "unstructured") {
    cell <- matrix(0, k, k)
    cell[lower.tri(cell, TRUE)] <- seq_len(k * (k + 1) / 2)
    mirrored <- pmax(cell, t(cell))
    return(list(of = function(theta) matrix(theta[mirrored], k), from = function(v) diag(v)[cell > 0]))
  }
  own <- seq_len(if (startsWith(name, "heterogeneous")) k else 1)
  of <- function(theta) {
    rest <- theta[-own]
    by_lag <- if (endsWith(name, "ar1")) cumprod(rep(rest, k - 1)) else rep_len(rest, k - 1)
    if (name %in% c("toeplitz", "compound_symmetry")) return(matrix(c(theta[1], by_lag)[lag + 1], k))
    sd <- sqrt(rep_len(theta[own], k))
    outer(sd, sd) * c(1, by_lag)[lag + 1]
  }
  list(of = of, from = function(v) c(if (length(own) > 1) v else mean(v), numeric(if (endsWith(name, "toeplitz")) k - 1 else 1)))
}

# Derivatives by a complex step, which loses no digits.
slopes_of <- function(of, theta) lapply(seq_along(theta), function(a) Im(of(theta + 1e-30i * (seq_along(theta) == a))) * 1e30)
is_definite <- function(m, least = 1e-9) all(is.finite(m)) && all(diag(m) > 0) && min(eigen(cov2cor(m), TRUE, TRUE)$values) > least

# One row for each patient and visit.
at_every_visit <- function(x, varying, k) cbind(x[, varying, drop = FALSE] %x% diag(k), x[, !varying, drop = FALSE] %x% rep(1, k))

# Orthonormal columns that span x. `to` takes their coefficients to those of x.
spanning <- function(x) {
  found <- qr(x)
  kept <- seq_len(found$rank)
  to <- matrix(0, ncol(x), found$rank)
  to[found$pivot[kept], ] <- backsolve(qr.R(found)[kept, kept, drop = FALSE], diag(found$rank))
  z <- x %*% to
  size <- pmax(sqrt(colSums(x^2)), 1e-9)
  estimable <- function(L) all(abs(t(L %*% to %*% crossprod(z, x) - L)) / size < 1e-6 * max(abs(L %*% to)))
  list(z = z, to = to, estimable = estimable)
}

# Newton's method, with the curvature by differences of the score. `near` is a fit to similar data.
# If `quick`, no variance of the parameters is wanted, and Fisher's scoring has the first 15 steps.
visits_reml <- function(long, y, shape, weights = rep(1, ncol(y)), near = NULL, quick = FALSE) {
  k <- nrow(y)
  seen <- !is.na(y) & rep(weights > 0, each = k)
  basis <- spanning(long * c(seen) * rep(sqrt(weights), each = k))
  p <- ncol(basis$z)
  if (sum(seen) <= p) inestimable("there are too few values for so many terms", "unfitted")
  scaled <- replace(y, !seen, 0) * rep(sqrt(weights), each = k)
  some <- which(colSums(seen) > 0)
  groups <- lapply(split(some, colSums(seen * 2^(1:k))[some]), function(who) {
    at <- which(seen[, who[1]])
    rows <- c(outer(at, (who - 1) * k, "+"))
    list(at = at, n = sum(weights[who]), x = basis$z[rows, , drop = FALSE], y = scaled[rows])
  })
  sandwiched <- function(middles) Reduce(`+`, Map(function(g, m) crossprod(g$x, matrix(m %*% matrix(g$x, nrow(m)), ncol = p)), groups, middles))
  at_theta <- function(theta) {
    sigma <- suppressWarnings(shape$of(theta))
    if (!is_definite(sigma)) return(list(deviance = Inf))
    w <- lapply(groups, function(g) chol2inv(chol(sigma[g$at, g$at, drop = FALSE])))
    phi <- chol2inv(chol(sandwiched(w)))
    b <- phi %*% Reduce(`+`, Map(function(g, w) crossprod(g$x, c(w %*% matrix(g$y, nrow(w)))), groups, w))
    deviance <- -c(determinant(phi)$modulus)
    gradient <- matrix(0, k, k)
    for (i in seq_along(groups)) {
      g <- groups[[i]]
      squares <- tcrossprod(matrix(g$y - g$x %*% b, length(g$at)))
      doubt <- tcrossprod(matrix(g$x %*% phi, length(g$at)), matrix(g$x, length(g$at)))
      deviance <- deviance + sum(w[[i]] * squares) - g$n * c(determinant(w[[i]])$modulus)
      gradient[g$at, g$at] <- gradient[g$at, g$at] + (w[[i]] %*% (squares + doubt) %*% w[[i]] - g$n * w[[i]]) / 2
    }
    slopes <- slopes_of(shape$of, theta)
    list(theta = theta, sigma = sigma, w = w, phi = phi, b = b, deviance = deviance, slopes = slopes,
         score = vapply(slopes, function(s) sum(s * gradient), 0))
  }
  rough <- function(now) {
    flat <- vapply(now$slopes, c, numeric(k^2))
    crossprod(flat, Reduce(`+`, Map(function(g, w) {
      padded <- matrix(0, k, k)
      padded[g$at, g$at] <- w
      g$n / 2 * padded %x% padded
    }, groups, now$w)) %*% flat)
  }
  inverted <- function(m) solve(cov2cor(m)) / sqrt(outer(diag(m), diag(m)))
  left <- matrix(c(scaled) - basis$z %*% crossprod(basis$z, c(scaled)), k)
  now <- at_theta(near$theta %||% shape$from(rowSums(left^2) / rowSums(seen)))
  for (step in 1:200) {
    if (now$deviance == Inf) unconverged()
    variance <- near$variance
    settles <- !is.null(variance) && step <= 25
    if (!settles) {
      if (!is_definite(expected <- rough(now))) unconverged()
      variance <- inverted(expected)
      reach <- 1e-4 / sqrt(diag(expected))
      settles <- quick && step <= 15
      if (!settles && (sum(now$score * variance %*% now$score) < 0.1 || step > 15)) {
        curvature <- vapply(seq_along(reach), function(a) {
          by <- reach * (seq_along(reach) == a)
          ((at_theta(now$theta - by)$score %||% NA) - (at_theta(now$theta + by)$score %||% NA)) / (2 * reach[a]) + 0 * reach
        }, reach)
        curvature <- (curvature + t(curvature)) / 2
        settles <- is_definite(curvature, 1e-7) && all(diag(curvature) > 1e-6 * diag(expected))
        if (settles) variance <- inverted(curvature)
      }
    }
    move <- drop(variance %*% now$score)
    if (settles && sum(move * now$score) < 1e-13) {
      return(c(now, list(variance = variance, reach = sqrt(diag(variance)) * 1e-4, basis = basis, groups = groups, sandwiched = sandwiched)))
    }
    for (halving in 0:30) if ((further <- at_theta(now$theta + move / 2^halving))$deviance <= now$deviance + 1e-8) break
    if (halving == 30) unconverged()
    now <- further
  }
  unconverged()
}

# Kenward and Roger (1997), or Satterthwaite's degrees of freedom as Fai and Cornelius combine them.
small_sample_contrasts <- function(fit, shape, df) {
  phi <- fit$phi
  W <- fit$variance
  each <- seq_along(fit$theta)
  between <- function(middle) fit$sandwiched(Map(function(g, w) w %*% middle(g$at, w) %*% w, fit$groups, fit$w))
  P <- lapply(fit$slopes, function(s) between(function(at, w) s[at, at, drop = FALSE]))
  mixed <- function(matrices, a) Reduce(`+`, Map(`*`, matrices, W[a, ]))
  over <- function(f) Reduce(`+`, lapply(each, f))
  partners <- lapply(each, mixed, matrices = fit$slopes)
  bends <- over(function(a) {
    by <- fit$reach * (each == a)
    (mixed(slopes_of(shape$of, fit$theta + by), a) - mixed(slopes_of(shape$of, fit$theta - by), a)) / (2 * fit$reach[a])
  })
  Q <- between(function(at, w) over(function(a) fit$slopes[[a]][at, at] %*% w %*% partners[[a]][at, at]) - bends[at, at] / 4)
  adjusted <- phi + 2 * phi %*% (Q - over(function(a) P[[a]] %*% phi %*% mixed(P, a))) %*% phi
  function(L) {
    l <- nrow(L)
    V <- L %*% phi %*% t(L)
    moves <- lapply(P, function(one) L %*% phi %*% one %*% phi %*% t(L))
    nu <- apply(eigen(V, TRUE)$vectors, 2, function(u) {
      g <- vapply(moves, function(m) sum(u * m %*% u), 0)
      2 * sum(u * V %*% u)^2 / sum(g * W %*% g)
    })
    if (df == "satterthwaite") return(list(V = V, df = if (min(nu) <= 2) min(nu) else 2 / (1 - l / sum(nu / (nu - 2)))))
    if (l == 1) return(list(V = L %*% adjusted %*% t(L), df = nu))
    moves <- lapply(moves, solve, a = V)
    traces <- vapply(moves, function(m) sum(diag(m)), 0)
    A1 <- sum(traces * W %*% traces)
    A2 <- over(function(a) sum(moves[[a]] * t(mixed(moves, a))))
    B <- (A1 + 6 * A2) / (2 * l)
    g <- ((l + 1) * A1 - (l + 4) * A2) / ((l + 2) * A2)
    C <- c(g, l - g, l + 2 - g) / (3 * l + 2 * (1 - g))
    rho <- (1 - A2 / l)^2 / l * (1 + C[1] * B) / ((1 - C[2] * B)^2 * (1 - C[3] * B))
    m <- 4 + (l + 2) / (l * rho - 1)
    list(V = L %*% adjusted %*% t(L) * (m - 2) / (m * (1 - A2 / l)), df = m)
  }
}

# Numbers that put visits in order. Names with no stated order go by the numbers in them.
time_of <- function(x, visit) {
  if (is.ordered(visit)) return(match(as_text(x), levels(visit)))
  if (is.numeric(x)) return(x)
  as.numeric(sub("^.*?((?<!\\S)-)?([0-9]+([.][0-9]+)?).*$", "\\1\\2", as.character(x), perl = TRUE))
}

# What both methods report. `fitter(fit, y, shape, patients, run)` gives a function of contrasts.
by_visits <- function(fitter, by_visit, covariance, primary_visit, subgroup, show, ordered, trend, balanced, ...) {
  own <- if (!is.null(by_visit)) labels(terms(by_visit))
  method(needs = c(all.vars(by_visit), all.vars(subgroup)), ..., each = function(formula, data, run) {
    formula <- plus(formula, own)
    value <- as.character(formula[[2]][[2]])
    visit <- as.character(formula[[2]][[3]])
    visits <- unique(run$stacked[[visit]][complete.cases(run$stacked[c(value, visit)])])
    visits <- run$visits <- visits[order(time_of(visits, visits))]
    k <- length(visits)
    if (k < 2) inestimable("there is only one visit")
    patients <- data[!duplicated(data$id), ]
    for (name in setdiff(all.vars(formula[[3]]), "arm")) {
      if (is.factor(data[[name]])) patients[[name]] <- factor(patients[[name]], levels(droplevels(run$stacked[[name]])))
    }
    known <- data[complete.cases(data[c(value, visit)]), ]
    y <- matrix(NA_real_, k, nrow(patients))
    y[cbind(match(known[[visit]], visits), match(known$id, patients$id))] <- known[[value]]
    levels <- c(as_text(visits), "")
    over <- rbind(diag(k), 1 / k)
    primary <- if (is.null(primary_visit)) k else if (primary_visit == "average") k + 1
      else match(if (is.numeric(visits)) as.numeric(primary_visit) else primary_visit, visits)
    if (is.na(primary)) inestimable("the primary visit has no values")
    patients[[value]] <- y[min(primary, k), ]
    measures <- c(rep("mean_difference", k), "average_difference")

    described <- function(formula, patients) {
      fit <- design(formula, patients)
      of_arm <- grepl("(^|:)arm($|:)", fit$term) | fit$term %in% c(".dose", ".apart", ".slope")
      varying <- of_arm | fit$term %in% c(own, ".group", ".along") | column_of(fit$term) %in% all.vars(subgroup)
      c(fit, list(ratio = FALSE, of_arm = c(FALSE, of_arm), varying = c(TRUE, varying), whole = cbind(1, fit$x)))
    }
    fitting <- function(asked, patients) {
      fit <- described(asked, patients)
      fit$by_arm <- if (is.null(subgroup)) described(formula, patients) else fit
      for (name in covariance) {
        fit$everywhere <- tryCatch(fitter(fit, y, covariance_of_visits(name, k), patients, run), unfitted = function(e) NULL)
        if (!is.null(fit$everywhere)) break
      }
      if (is.null(fit$everywhere)) unconverged()
      replace(fit, "contrast", list(function(L) fit$everywhere(cbind(0, L) %x% rbind(over[primary, ]))))
    }
    if (!is.null(subgroup)) return(subgroup_effects(formula, patients, subgroup, show, measures[primary], fitting, run, ordered))

    fit <- fitting(formula, patients)
    direct <- list(ratio = FALSE, contrast = fit$everywhere)
    arms <- levels(patients$arm)
    picks <- cbind(0, picking(fit, "arm"))
    speaking <- function(item) c(item, level = levels[primary], primary = TRUE)
    typical <- c(1, if (balanced) typical_row(fit, patients, colSums(!is.na(y)), environment(formula)) else 0 * fit$x[1, ])
    items <- do.call(c, lapply(seq_len(k + 1), function(v) c(
      lapply(seq_len(nrow(picks)), function(i) {
        one_effect(direct, c(picks[i, ] %x% over[v, ]), measures[v], arms[i + 1], level = levels[v], primary = v == primary)
      }),
      lapply(seq_along(arms)[v <= k], function(i) {
        item <- one_effect(direct, c((typical + rbind(0, picks)[i, ]) %x% over[v, ]), "least_squares_mean", arms[i],
                           level = levels[v], of_one_arm = TRUE, n = sum(patients$arm == arms[i]))
        modifyList(item, list(null = NA, in_points = FALSE))
      })
    )))
    if (run$quick) return(items)
    if (nrow(picks) > 1) items <- c(items, list(speaking(joint_test(fit, picking(fit, "arm")))))
    items <- c(items, list(joint_test(direct, picks %x% cbind(diag(k - 1), -1), "interaction")))
    if (length(trend)) {
      patients$.dose <- unlist(trend)[as.character(patients$arm)]
      by_dose <- fitting(update(formula, . ~ .dose + . - arm), patients)
      items <- c(items, list(speaking(joint_test(by_dose, picking(by_dose, ".dose"), "trend"))))
    }
    items
  })
}

# As emmeans: a number is at its mean over the values analysed, and levels have equal weight.
typical_row <- function(fit, patients, values, within) {
  unlist(lapply(unique(fit$term), function(term) {
    columns <- fit$x[, fit$term == term, drop = FALSE]
    x <- patients[[column_of(term)]]
    if (term == "arm" || all(columns == 0)) return(numeric(ncol(columns)))
    if (is.factor(x) || startsWith(term, "factor(")) return(rep(1 / (ncol(columns) + 1), ncol(columns)))
    eval(str2lang(term), setNames(list(weighted.mean(x, values)), column_of(term)), within)
  }))
}

confounded <- list(failure = "it is confounded with other terms")

fit_mmrm <- function(by_visit = NULL, covariance = "unstructured", primary_visit = NULL, df = "kenward_roger",
                     subgroup = NULL, show = "curve", ordered = FALSE, trend = NULL) {
  fitter <- function(fit, y, shape, patients, run) {
    found <- visits_reml(at_every_visit(fit$whole, fit$varying, nrow(y)), y, shape, quick = run$quick)
    errors <- if (run$quick) function(L) list(V = diag(nrow(L)), df = Inf) else small_sample_contrasts(found, shape, df)
    function(L) {
      L <- L %*% at_every_visit(diag(length(fit$varying)), fit$varying, nrow(y))
      if (!found$basis$estimable(L)) return(confounded)
      c(list(b = drop(L %*% found$basis$to %*% found$b)), errors(L %*% found$basis$to))
    }
  }
  by_visits(fitter, by_visit, covariance, primary_visit, subgroup, show, ordered, trend, balanced = TRUE)
}

fit_reference_based <- function(assume, using = "conditional_mean", datasets = 500, event_visit = NULL, assumption = NULL,
                                delta = NULL, delta_on = "after_event", include = "with_a_value",
                                by_visit = NULL, covariance = "unstructured", primary_visit = NULL,
                                subgroup = NULL, show = "curve", ordered = FALSE, trend = NULL) {
  short <- c(mar = "missing_at_random", jr = "jump_to_reference", j2r = "jump_to_reference", cr = "copy_reference", cir = "copy_increments")
  prepare <- function(data, formula, run) {
    if (!is.null(event_visit)) data$.event <- data[[event_visit]]
    own <- if (is.null(assumption)) rep(NA, nrow(data)) else chartr(" ", "_", tolower(data[[assumption]]))
    data$.assumed <- ifelse(is.na(own), assume, ifelse(own %in% names(short), short[own], own))
    data
  }
  fitter <- function(fit, y, shape, patients, run) {
    k <- nrow(y)
    n <- ncol(y)
    after <- if (is.null(event_visit)) apply(!is.na(y), 2, function(seen) rev(cumsum(rev(seen))) == 0)
      else matrix(is_true(outer(time_of(run$visits, run$visits), time_of(patients$.event, run$visits), ">=")), k)
    shift <- vapply(as.character(patients$arm), function(arm) delta[[arm]] %||% 0, 0)
    shift <- rep(shift, each = k) * is.na(y) * (after | delta_on == "every_gap")
    model <- fit$by_arm
    as_control <- model$whole
    as_control[, model$of_arm] <- 0
    if ((control <- match(levels(run$samples[[1]]$arm)[1], levels(patients$arm))) > 1) as_control[, which(model$of_arm)[control - 1]] <- 1
    long <- at_every_visit(model$whole, model$varying, k)
    reference <- at_every_visit(as_control, model$varying, k)
    on_treatment <- replace(y, after & rep(patients$.assumed != "missing_at_random", each = k), NA)
    filled <- function(found, draw = FALSE) {
      if (!anyNA(y)) return(t(y))  # and `found` is never fitted
      b <- found$basis$to %*% found$b
      own <- matrix(long %*% b, k)
      other <- matrix(reference %*% b, k)
      for (i in which(colSums(is.na(y)) > 0)) {
        late <- after[, i]
        gap <- is.na(y[, i])
        lead <- c(0, own[, i] - other[, i])[1 + sum(!late)]
        mean <- switch(if (any(late)) patients$.assumed[i] else "missing_at_random", missing_at_random = own[, i],
                       jump_to_reference = ifelse(late, other[, i], own[, i]), copy_reference = other[, i],
                       copy_increments = ifelse(late, other[, i] + lead, own[, i]))
        gain <- if (all(gap)) matrix(0, k, 0) else t(solve(found$sigma[!gap, !gap], found$sigma[!gap, gap, drop = FALSE]))
        y[gap, i] <- mean[gap] + gain %*% (y[!gap, i] - mean[!gap])
        if (draw) y[gap, i] <- y[gap, i] + crossprod(chol(found$sigma[gap, gap] - gain %*% found$sigma[!gap, gap, drop = FALSE]), rnorm(sum(gap)))
      }
      t(y + shift)
    }
    centred <- function(who) {
      x <- fit$whole[who, , drop = FALSE]
      sweep(x, 2, c(0, (colMeans(x) * !fit$of_arm)[-1]))
    }
    ancova <- function(values, who = seq_len(n)) {
      b <- lm.fit(centred(who), values[who, ])$coefficients
      c(t(replace(b, is.na(b), 0)))
    }
    basis <- spanning(centred(seq_len(n)))
    estimable <- function(L, within = basis) all(vapply(1:k, function(v) {
      part <- L[, seq(v, ncol(L), k), drop = FALSE]
      all(part == 0) || within$estimable(part)
    }, NA))
    found <- visits_reml(long, on_treatment, shape, quick = run$quick && using == "conditional_mean")
    refit <- function(weights) visits_reml(long, on_treatment, shape, weights, found)
    if (using == "conditional_mean") {
      b <- ancova(filled(found))
      V <- if (run$quick) diag(length(b))
        else var(t(vapply(seq_len(n), function(i) ancova(filled(refit(as.numeric(seq_len(n) != i))), -i), b))) * (n - 1)^2 / n
      # The jackknife cannot give an error for what one patient alone decides.
      without <- lapply(if (!run$quick) which(rowSums(basis$z^2) > 1 - 1e-8), function(i) spanning(centred(-i)))
      return(function(L) if (estimable(L) && all(vapply(without, estimable, NA, L = L))) list(b = drop(L %*% b), V = L %*% V %*% t(L), df = Inf) else confounded)
    }
    df <- n - ncol(basis$z)
    failed <- 0
    drawn <- lapply(seq_len(datasets), function(i) repeat {
      weights <- rexp(n)
      again <- tryCatch(refit(weights / ave(weights, patients$arm)), unfitted = function(e) NULL)
      if (is.null(again) && (failed <<- failed + 1) > 0.05 * datasets) unconverged()
      if (is.null(again)) next
      values <- filled(again, draw = TRUE)
      return(list(b = ancova(values), residual = crossprod(values - basis$z %*% crossprod(basis$z, values)) / df))
    })
    function(L) {
      if (!estimable(L)) return(confounded)
      walds <- lapply(drawn, function(one) {
        list(b = drop(L %*% one$b), V = L %*% (tcrossprod(basis$to) %x% one$residual) %*% t(L), df = df, hotelling = FALSE)
      })
      if (nrow(L) == 1) return(with(rubin(numbers(walds, "b"), sqrt(numbers(walds, "V")), df), list(b = value, V = cbind(se^2), df = df)))
      # The covariance with which Wald's test gives D1's P value.
      b <- do.call(rbind, field(walds, "b"))
      within <- Reduce(`+`, field(walds, "V")) / datasets
      size <- sum(colMeans(b) * solve(within, colMeans(b))) / nrow(L)
      list(b = colMeans(b), V = within * size / qf(d1(walds), nrow(L), df, lower.tail = FALSE), df = df)
    }
  }
  everyone <- include == "everyone"
  by_visits(fitter, by_visit, covariance, primary_visit, subgroup, show, ordered, trend, balanced = FALSE, prepare = prepare,
            everyone = everyone, outcome = function(columns) everyone | complete.cases(columns))
}
