"""`sieve-model`: efficacy as a log-linear function of one or more marks."""
