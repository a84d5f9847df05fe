# Descriptive statistics of the observed data in each arm, for summaries.csv.

blank_summary <- list(analysis = "", column = "", level = "", arm = "", n = 0, missing = 0, events = NA_real_,
                      mean = NA_real_, sd = NA_real_, q1 = NA_real_, median = NA_real_, q3 = NA_real_)

# A category gets a row for each level, with its count in `events`. So does an event's code.
describe <- function(formula, data, level = "") {
  for (term in labels(terms(formula))) {
    values <- eval(str2lang(term), data, environment(formula))
    for (arm in levels(data$arm)) {
      x <- values[data$arm == arm]
      seen <- x[!is.na(x)]
      row <- modifyList(blank_summary, list(analysis = current$analysis, column = column_of(term), level = level,
                                            arm = arm, n = length(seen), missing = sum(is.na(x))))
      if (is.factor(x)) {
        row[c("level", "events")] <- if (nlevels(x)) list(levels(x), as.vector(table(x))) else list("", NA)
      } else if (is.numeric(x)) {
        row[c("mean", "sd", "q1", "median", "q3")] <- as.list(c(mean(seen), sd(seen), quantile(seen, 1:3 / 4)))
        if (all(values %in% c(0, 1, NA))) row$events <- sum(seen)
      }
      current$summaries <- rbind(current$summaries, data.frame(row))
    }
  }
}

describe_by_visit <- function(formula, data, visit) {
  for (one in sort(unique(data[[visit]]))) describe(formula, data[data[[visit]] %in% one, ], as_text(one))
}
