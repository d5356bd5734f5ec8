# Simulated samples with ties, and what cmprsk and survival make of them.
# From this folder: Rscript cmprsk.R > cmprsk.json
suppressMessages({library(cmprsk); library(jsonlite)})
set.seed(1997)

one_sample <- function(i) {
  n <- sample(c(25, 40, 70), 1)
  time <- sample(0:sample(c(3, 8, 25), 1), n, replace = TRUE)
  cause <- sample(sample(3, 1), n, replace = TRUE) * (runif(n) > sample(c(0, 0.3), 1))
  group <- rep_len(seq_len(sample(2:4, 1)), n)
  stratum <- sample(sample(2, 1), n, replace = TRUE)
  fit <- cuminc(time, cause, group, stratum)
  times <- sort(unique(time[group == 1]))
  first <- timepoints(fit, times)
  list(
    time = time, cause = cause, group = group, stratum = stratum, times = I(times),
    estimate = I(unname(first$est["1 1", ])), variance = I(unname(first$var["1 1", ])),
    gray = I(unname(fit$Tests[, "stat"])),
    logrank = survdiff(Surv(time, cause == 1) ~ group + strata(stratum))$chisq
  )
}

lines <- sapply(1:24, function(i) toJSON(one_sample(i), digits = I(13), auto_unbox = TRUE))
cat("[\n", paste(lines, collapse = ",\n"), "\n]\n", sep = "")
