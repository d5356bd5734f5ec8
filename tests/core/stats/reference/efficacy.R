# Rscript efficacy.R > efficacy.json
# A simulated cohort whose arms are confounded, and what riskRegression, cmprsk and stats make of it.
suppressMessages({library(survival); library(cmprsk); library(riskRegression); library(prodlim); library(jsonlite)})
set.seed(29)
n <- 700
d <- data.frame(age = round(rnorm(n, 55, 10), 1), site = sample(c("east", "north", "west"), n, TRUE))
z <- (d$age - 55) / 10
d$arm <- ifelse(runif(n) < plogis(0.5 * z + 0.4 * (d$site == "west")), "treated", "control")
own <- 0.12 * exp(0.5 * z - 0.5 * (d$arm == "treated") + 0.3 * (d$site == "north"))
wait <- rexp(n, own + 0.06)
end <- rexp(n, 0.1 * exp(0.3 * z))
d$time <- round(pmin(wait, end), 6)
d$status <- ifelse(wait < end, ifelse(runif(n) < own / (own + 0.06), 1, 2), 0)

f <- transform(d, arm = factor(arm), site = factor(site))
standardised <- function(known) {
  fit <- ate(CSC(Hist(time, status) ~ strata(arm) + age + site, f), treatment = glm(arm ~ age + site, binomial, f),
             censor = coxph(Surv(time, status == 0) ~ strata(arm) + age + site, f, x = TRUE, y = TRUE), data = f,
             times = c(2, 5), cause = 1, estimator = "AIPTW", known.nuisance = known, verbose = FALSE)
  list(risks = fit$meanRisk[, c("treatment", "time", "estimate", "se")],
       differences = fit$diffRisk[, c("time", "estimate", "se")], ratios = fit$ratioRisk[, c("time", "estimate")])
}
at_5 <- function(rows) {
  fit <- cuminc(d$time[rows], d$status[rows], d$arm[rows])
  c(lapply(timepoints(fit, 5), function(values) unname(values[1:2, 1])), gray = fit$Tests[1, "stat"])
}
cat(toJSON(list(
  data = as.list(d), known = standardised(TRUE), fitted = standardised(FALSE),
  plain = at_5(TRUE), landmark = at_5(d$time > 1),
  age = lapply(split(d$age, d$arm), function(x) c(mean(x), sd(x), unname(quantile(x, c(0.25, 0.5, 0.75))), range(x)))
), digits = 11, dataframe = "columns"), "\n")
