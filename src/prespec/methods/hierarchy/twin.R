# The win ratio and the global rank sum, from comparing every pair of patients.

# A tier is a value, or a time with its event. A censored time is only known to be later.
higher <- function(value, event = 1) data.frame(value = ifelse(is.na(event + value), NA, value), exact = event == 1, sign = 1)
lower <- function(...) transform(higher(...), sign = -1)
hierarchy <- list

# For each patient of `rows`, how many of `opponents` they beat, and how many beat them.
tally <- function(tiers, rows, opponents) {
  t(vapply(rows, function(i) {
    verdict <- numeric(length(opponents))
    for (tier in tiers) {
      gap <- tier$value[i] - tier$value[opponents]
      gap[which(abs(gap) <= 1e-12 * abs(tier$value[i]))] <- 0
      above <- tier$exact[opponents] & (gap > 0 | gap == 0 & !tier$exact[i])
      below <- tier$exact[i] & (gap < 0 | gap == 0 & !tier$exact[opponents])
      verdict <- verdict + (verdict == 0) * tier$sign[1] * (is_true(above) - is_true(below))
    }
    c(wins = sum(verdict > 0), losses = sum(verdict < 0))
  }, c(wins = 0, losses = 0)))
}

# `summarise` gets each side's share of pairs won and lost by the treated arm.
pairwise <- function(summarise) {
  method(outcome = function(columns) rowSums(!is.na(columns)) > 0, function(formula, data, run) {
    against_control(data, function(pair, arm) {
      tiers <- outcome_of(formula, pair)
      treated <- which(pair$arm == arm)
      controls <- which(pair$arm != arm)
      shares <- list(tally(tiers, treated, controls) / length(controls), tally(tiers, controls, treated)[, 2:1] / length(treated))
      # The error of a U-statistic, from its projection onto the patients.
      se <- function(weights) sqrt(sum(vapply(shares, function(side) var(drop(side %*% weights)) / nrow(side), 0)))
      c(summarise(arm, colMeans(shares[[1]]), se, tiers, pair$arm == arm), n = nrow(pair))
    })
  })
}

fit_win_ratio <- function() pairwise(function(arm, share, se, ...) {
  effect("win_ratio", arm, log(share[1] / share[2]), se(c(1, -1) / share), ratio = TRUE)
})

# Finkelstein and Schoenfeld's test, on each patient's wins less losses against everyone.
fit_global_rank <- function() pairwise(function(arm, share, se, tiers, treated) {
  score <- drop(tally(tiers, seq_along(treated), seq_along(treated)) %*% c(1, -1))
  z <- sum(score[treated]) / sqrt(var(score) * sum(treated) * mean(!treated))
  effect("win_probability", arm, (1 + share[1] - share[2]) / 2, se(c(0.5, -0.5)), null = 0.5, logit = TRUE, p = 2 * pnorm(-abs(z)))
})
