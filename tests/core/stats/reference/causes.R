# Simulated samples with ties, late entry and weights, and what cmprsk and survival make of them.
# From this folder: Rscript causes.R > causes.json
suppressMessages({library(cmprsk); library(jsonlite)})
set.seed(1999)
plain <- function(x) I(unname(c(x)))

one_sample <- function(i) {
  n <- 70
  d <- data.frame(time = 1 + sample(c(6, 15, 200)[i %% 3 + 1], n, TRUE), event = sample(0:2, n, TRUE, c(3, 4, 3)),
                  x = round(rnorm(n), 1), kind = sample(c("a", "b", "c"), n, TRUE), site = sample(2, n, TRUE),
                  w = round(runif(n, 0.3, 3), 1), id = seq_len(n))
  d$start <- floor(d$time * runif(n) * rbinom(n, 1, 0.4))
  times <- unname(quantile(d$time, c(0.3, 0.6), type = 1))
  X <- model.matrix(~ x + kind, d)[, -1]
  fine_gray <- function(groups) {
    fit <- crr(d$time, d$event, X, cengroup = groups, gtol = 1e-13, maxiter = 50)
    curve <- predict(fit, c(0.5, 1, 0))
    list(estimate = plain(fit$coef), se = plain(sqrt(diag(fit$var))), predicted = plain(curve[findInterval(times, curve[, 1]), 2]),
         joint = c(fit$coef[2:3] %*% solve(fit$var[2:3, 2:3], fit$coef[2:3])))
  }
  cox <- function(ties, w, robust) {
    fit <- coxph(Surv(start, time, event == 1) ~ x + kind + strata(site), cbind(d, u = w), weights = u, ties = ties,
                 robust = robust, id = id, eps = 1e-11, model = TRUE)
    list(estimate = plain(coef(fit)), se = plain(sqrt(diag(vcov(fit)))), zph = plain(cox.zph(fit)$table[, "chisq"]))
  }
  states <- factor(d$event, 0:2)
  several <- coxph(Surv(time, states) ~ x + kind, d, id = id, ties = "breslow", eps = 1e-11)
  curves <- summary(survfit(Surv(start, time, states) ~ 1, d, weights = w, id = id), times = times)
  score <- function(...) coxph(Surv(start, time, event == 1) ~ kind + strata(site), d, id = id, ...)
  list(
    data = as.list(d), times = times, fine_gray = fine_gray(rep(1, n)), by_site = fine_gray(d$site),
    efron = cox("efron", 1, FALSE), breslow = cox("breslow", 1, FALSE), counts = cox("efron", d$w, FALSE),
    robust = cox("efron", d$w, TRUE),
    predicted = plain(summary(survfit(several, data.frame(x = 0.5, kind = "b")), times = times)$pstate[, 1, 2]),
    incidence = list(estimate = plain(curves$pstate[, 2]), se = plain(curves$std.err[, 2])),
    logrank = score()$score,
    weighted_logrank = c(coxph(Surv(start, time, event == 1) ~ kind + strata(site), d, id = id, weights = w)$rscore)
  )
}

lines <- sapply(1:9, function(i) toJSON(one_sample(i), digits = I(12), auto_unbox = TRUE))
cat("[\n", paste(lines, collapse = ",\n"), "\n]\n", sep = "")
