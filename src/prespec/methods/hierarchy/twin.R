# The win ratio and the global rank sum, from comparing every pair of patients.

# A tier is a value, or a time with its event. A censored time is only known to be later.
higher <- function(value, event = 1) data.frame(value = ifelse(is.na(event + value), NA, value), exact = event == 1, sign = 1)
lower <- function(...) transform(higher(...), sign = -1)
hierarchy <- list

# For each patient of `rows`, how many of `opponents` they beat, and how many beat them.
# A block of rows is compared at a time, so that a large trial needs little memory.
tally <- function(tiers, rows, opponents) {
  blocks <- unname(split(rows, (seq_along(rows) - 1L) %/% as.integer(ceiling(2e4 / length(opponents)))))
  do.call(rbind, lapply(blocks, function(block) {
    i <- rep(block, each = length(opponents))
    verdict <- matrix(0, length(opponents), length(block))
    for (tier in tiers) {
      gap <- tier$value[i] - tier$value[opponents]
      gap[which(abs(gap) <= 1e-12 * abs(tier$value[i]))] <- 0
      above <- tier$exact[opponents] & (gap > 0 | gap == 0 & !tier$exact[i])
      below <- tier$exact[i] & (gap < 0 | gap == 0 & !tier$exact[opponents])
      verdict <- verdict + (verdict == 0) * tier$sign[1] * (is_true(above) - is_true(below))
    }
    cbind(wins = colSums(verdict > 0), losses = colSums(verdict < 0))
  }))
}

# `summarise` gets the weighted shares of pairs that the treated arm won and lost.
pairwise <- function(summarise, strata = NULL, weighting = "mantel_haenszel") {
  method(needs = strata, outcome = function(columns) rowSums(!is.na(columns)) > 0, function(formula, data, run) {
    do.call(c, against_control(data, function(pair, arm) {
      tiers <- outcome_of(formula, pair)
      groups <- Filter(function(rows) length(unique(pair$arm[rows])) == 2, split(seq_len(nrow(pair)), stratum_of(pair, strata)))
      sides <- lapply(groups, function(rows) split(rows, pair$arm[rows] != arm))
      shares <- lapply(sides, function(of) list(
        tally(tiers, of[[1]], of[[2]]) / length(of[[2]]),
        if (!run$quick) tally(tiers, of[[2]], of[[1]])[, 2:1, drop = FALSE] / length(of[[1]])
      ))
      pairs <- vapply(sides, function(of) prod(lengths(of)), 0)
      weights <- proportions(if (weighting == "pairs") pairs else pairs / lengths(groups))
      share <- drop(vapply(shares, function(one) colMeans(one[[1]]), c(0, 0)) %*% weights)
      # The error of a U-statistic, from its projection onto the patients. With a lone patient on
      # one side, it is the stratum's distance from the whole.
      se <- function(of) sqrt(sum(weights^2 * vapply(shares, function(one) {
        if (min(vapply(one, nrow, 0)) == 1) return(sum((colMeans(one[[1]]) - share) * of)^2)
        sum(vapply(one, function(side) var(drop(side %*% of)) / nrow(side), 0))
      }, 0)))
      # Finkelstein and Schoenfeld's test, on each patient's wins less losses against everyone.
      z <- function() (share[1] - share[2]) / sqrt(sum(weights^2 / pairs * vapply(groups, function(rows) {
        var(drop(tally(tiers, rows, rows) %*% c(1, -1))) / length(rows)
      }, 0)))
      if (run$quick) se <- z <- function(...) 1
      lapply(summarise(arm, share, se, z), c, n = nrow(pair))
    }))
  })
}

fit_win_ratio <- function(net_benefit = FALSE, win_odds = FALSE, ...) pairwise(..., summarise = function(arm, share, se, z) {
  net <- share[1] - share[2]
  list(
    effect("win_ratio", arm, log(share[1] / share[2]), se(c(1, -1) / share), ratio = TRUE),
    effect("net_benefit", arm, net, se(c(1, -1)), bounds = c(-1, 1)),
    effect("win_odds", arm, log((1 + net) / (1 - net)), se(c(2, -2) / (1 - net^2)), ratio = TRUE)
  )[c(TRUE, net_benefit, win_odds)]
})

fit_global_rank <- function(...) pairwise(..., summarise = function(arm, share, se, z) {
  list(effect("win_probability", arm, (1 + share[1] - share[2]) / 2, se(c(0.5, -0.5)), null = 0.5, logit = TRUE, p = 2 * pnorm(-abs(z()))))
})
