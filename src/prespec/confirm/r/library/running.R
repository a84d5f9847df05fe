# Running the scripts, and writing their rows.

require_packages <- function(packages) {
  absent <- packages[!nzchar(vapply(packages, function(name) system.file(package = name), ""))]
  if (length(absent)) stop("Install what is missing with: install.packages(", deparse1(absent), ")", call. = FALSE)
  versions <- vapply(packages, function(name) packageDescription(name)$Version, "")
  write_rows(data.frame(name = c("R", packages), version = c(as.character(getRversion()), versions)), "software.csv")
}

# `scripts` names each analysis, with those whose results its rules read.
run_analyses <- function(scripts, arguments = character()) {
  flags <- startsWith(arguments, "--")
  unknown <- c(grep("^--(no-jackknife|(cores|resamples)=[1-9][0-9]*)$", arguments[flags], value = TRUE, invert = TRUE),
               setdiff(arguments[!flags], names(scripts)))
  if (length(unknown)) stop("There is no analysis or option ", unknown[1], ". See README.md.", call. = FALSE)
  current$jackknife <- !"--no-jackknife" %in% arguments
  option <- function(name, default) as.numeric(c(sub(name, "", grep(name, arguments, value = TRUE)), default)[1])
  cores <- option("^--cores=", 1)
  current$most_resamples <- option("^--resamples=", Inf)
  waiting <- if (all(flags)) names(scripts) else arguments[!flags]
  while (length(more <- setdiff(unlist(scripts[waiting]), waiting))) waiting <- c(waiting, more)
  unlink(c("estimates.csv", "summaries.csv"))
  saved <- options(contrasts = c("contr.treatment", "contr.poly"), na.action = "na.omit")
  on.exit(options(saved))
  # The code works on whole vectors, so compiling it takes longer than it saves.
  compiling <- compiler::enableJIT(0)
  on.exit(compiler::enableJIT(compiling), add = TRUE)
  home <- parent.frame()
  run_script <- function(path) {
    current$rows <- current$summaries <- NULL
    message(path)
    sys.source(path, new.env(parent = home), toplevel.env = globalenv())
    list(rows = current$rows, summaries = current$summaries)
  }
  done <- list()
  while (length(waiting)) {
    ready <- Filter(function(name) !any(setdiff(scripts[[name]], name) %in% waiting), waiting)
    current$earlier <- do.call(rbind, lapply(unname(done), `[[`, "rows"))
    found <- parallel::mclapply(file.path("analyses", paste0(ready, ".R")), run_script, mc.preschedule = FALSE,
                                mc.cores = if (.Platform$OS.type == "unix") cores else 1)
    for (one in found) if (!is.list(one)) stop("A script did not finish. ", one, call. = FALSE)
    done[ready] <- found
    waiting <- setdiff(waiting, ready)
  }
  done <- c(list(run_script("baseline.R")), unname(done[intersect(names(scripts), names(done))]))
  gathered <- function(part, blank) do.call(rbind, c(list(list2DF(blank)[0, ]), lapply(done, `[[`, part)))
  write_rows(gathered("summaries", blank_summary), "summaries.csv")
  write_rows(gathered("rows", blank_row), "estimates.csv")
}
