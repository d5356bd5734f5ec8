# A simulated trial with ties, late entry and missing marks, and what survival and glm make of it.
# From this folder: Rscript sieve_model.R > sieve_model.json
suppressMessages({library(survival); library(jsonlite)})
set.seed(2013)
n <- 240
d <- data.frame(arm = rep(0:1, n / 2), x = round(rnorm(n), 1), site = sample(c("a", "b"), n, TRUE))
d$start <- sample(0:2, n, TRUE)
d$time <- d$start + ceiling(rexp(n, 0.1 * exp(0.4 * d$x)))
d$event <- rbinom(n, 1, 0.7 - 0.2 * d$arm)
failed <- function(values) ifelse(d$event == 1, values, NA)
d$v <- failed(round(runif(n)^(1 - 0.4 * d$arm), 3))
d$u <- failed(round(rnorm(n), 2))
d$kind <- failed(sample(c("A", "B", "C"), n, TRUE))
d$aux <- failed(round(2 * d$v + rnorm(n, sd = 0.5), 2))
d$gappy <- ifelse(runif(n) < plogis(-2.2 + d$aux + 0.5 * d$arm), NA, d$v)

# One risk set for each failure, in which everyone bears that failure's marks.
risk_sets <- function(failures, g = rep(1, n)) do.call(rbind, lapply(failures, function(i) {
  at <- which(d$site == d$site[i] & d$start < d$time[i] & d$time >= d$time[i])
  data.frame(set = i, one = 1, y = at == i, arm = d$arm[at], x = d$x[at], v = d$v[i], u = d$u[i], t = d$time[i],
             B = d$kind[i] == "B", C = d$kind[i] == "C", g = g[i])
}))
fit <- function(terms, E, ...) coxph(reformulate(c(terms, "x", "strata(set)"), "Surv(one, y)"), E, weights = g,
                                     ties = "breslow", robust = FALSE, eps = 1e-11, ...)
summarised <- function(marks, others = NULL) {
  E <- risk_sets(which(d$event == 1))
  full <- fit(c("arm", marks, others), E)
  null <- fit(c("arm", others), E)
  at <- 1 + seq_along(marks)
  start <- append(coef(null), 0 * at, 1)
  list(estimate = unname(coef(full)), se = unname(sqrt(diag(vcov(full)))),
       sieve_lr = 2 * (full$loglik[2] - null$loglik[2]),
       sieve_score = fit(c("arm", marks, others), E, init = start, iter.max = 0)$score,
       sieve_wald = c(coef(full)[at] %*% solve(vcov(full)[at, at], coef(full)[at])),
       efficacy_lr = 2 * (full$loglik[2] - fit(NULL, E)$loglik[2]))
}

g <- rep(NA, n)
absence <- lapply(0:1, function(arm) {
  own <- which(d$event == 1 & d$arm == arm)
  model <- glm(!is.na(gappy) ~ time + x + aux + site, binomial, d[own, ], epsilon = 1e-13)
  g[own] <<- 1 / fitted(model)
  list(estimate = unname(coef(model)), se = unname(sqrt(diag(vcov(model)))))
})
marked <- which(!is.na(d$gappy))
logistic <- glm(arm ~ v, binomial, d[d$event == 1, ], epsilon = 1e-13)
cox <- coxph(Surv(start, time, event) ~ arm + strata(site), d, ties = "breslow", eps = 1e-11)

# Score tests for terms that the model of v and x leaves out.
E <- transform(risk_sets(which(d$event == 1)), b = d$site[set] == "b")
omitted <- function(terms) {
  base <- c("arm", "I(arm * v)")
  fit(c(base, terms), E, init = append(coef(fit(base, E)), 0 * seq_along(terms), 2), iter.max = 0)$score
}
# The logrank test of censoring, in which those who fail at a time leave before it.
censoring <- survdiff(Surv(time - event / 2, 1 - event) ~ arm + strata(site), d)$chisq
# The score test for a bend in x at its median.
straight <- coxph(Surv(time, event) ~ x + arm, d, eps = 1e-11)
bend <- coxph(Surv(time, event) ~ x + arm + pmin(x - median(x), 0), d, init = c(coef(straight), 0), iter.max = 0)$score
# With no treated failure of kind C, whose coefficient is then as good as minus infinity.
without_c <- fit(c("arm", "I(arm * B)", "offset(-30 * arm * C)"), risk_sets(which(d$event == 1 & !(d$kind == "C" & d$arm == 1))))

cat(toJSON(list(
  omitted = list(treatment = omitted(c("I(arm * b)", "I(arm * x)")), covariates = omitted(c("I(x * t)", "I(x * v)"))),
  censoring = censoring, bend = bend,
  empty = list(estimate = unname(coef(without_c)), se = unname(sqrt(diag(vcov(without_c))))),
  data = as.list(d),
  two = summarised(c("I(arm * v)", "I(arm * u)")),
  categorical = summarised(c("I(arm * B)", "I(arm * C)")),
  waning = summarised("I(arm * v)", "I(arm * t)"),
  absence = absence,
  ipw = unname(coef(fit(c("arm", "I(arm * v)"), risk_sets(marked, g)))),
  local = unname(coef(fit("arm", risk_sets(marked[abs(d$v[marked] - 0.5) < 0.3], g * (1 - ((d$v - 0.5) / 0.3)^2))))),
  ratio = list(estimate = unname(c(coef(logistic) - c(qlogis(mean(logistic$y)), 0), coef(cox))),
               sieve_lr = logistic$null.deviance - logistic$deviance, cox_lr = 2 * diff(cox$loglik))
), digits = I(12), auto_unbox = TRUE, na = "null"), "\n")
