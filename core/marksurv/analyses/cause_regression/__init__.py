"""`cause-regression`: how covariates bear on each of several competing causes."""
