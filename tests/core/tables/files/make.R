# Made-up data, as R itself saves it. Run here with: Rscript make.R
library(survival)
trial <- data.frame(
  id = 1:4,
  code = as.character(c(10, 20, NA, 0.5)),
  time = c(5, 8.5, NA, 20),
  event = factor(c(0, 1, 1, NA)),
  arm = factor(c("Placebo", "Active", NA, "Placebo"), levels = c("Placebo", "Active")),
  site = c("Zürich", iconv("Genève", "UTF-8", "latin1"), "NA", NA),
  smoker = c(TRUE, NA, FALSE, TRUE),
  entered = as.Date(c("2024-01-31", NA, "1969-12-31", "2024-02-29")),
  seen = as.POSIXct("2024-01-31 08:30:00", tz = "UTC"),
  weeks = as.difftime(c(1, 2, 3, NA), units = "weeks")
)
trial$scaled <- scale(c(1, 1, 3, 3), scale = FALSE)
trial$sex <- haven::labelled_spss(c(2, 1, 9, 2), c(Male = 1, Female = 2, Unknown = 9), na_values = 9)
trial$big <- bit64::as.integer64(c("9007199254740993", NA, "1", "2"))
trial$outcome <- Surv(c(5, 8, 9, 20), c(0, 1, 1, 0))
trial$notes <- list(1, "a", NULL, 1:3)
saveRDS(trial, "trial.rds")

small <- data.table::data.table(time = c(5, 8), event = c(1L, 0L))
twice <- function(x) 2 * x
save(small, trial, twice, file = "workspace.RData", compress = "xz")
saveRDS(structure(list(a = 1:2e9), class = "data.frame", row.names = c(NA, -2e9L)), "endless.rds")
saveRDS(list(1, 2), "list.rds")

zoned <- function(...) as.POSIXct(c(...), tz = "America/New_York")
times <- data.frame(
  event = c(1, 1), from = zoned("2024-03-01", "2024-10-20"), to = zoned("2024-03-31", "2024-11-09"),
  hours = as.difftime(c(36, 12), units = "hours"), endless = as.difftime(c(1, Inf), units = "days")
)
times$unzoned <- structure(times$to, tzone = "")
fit <- glm(event ~ time, poisson, data.frame(event = c(1, 0, 2), time = 1:3))
bytes <- list(as.raw(1:3), .BaseNamespaceEnv, as.environment("package:stats"))
suppressWarnings(save(fit, bytes, times, file = "models.RData", compress = "xz"))
