"""The mark-specific proportional hazards model of Sun, Gilbert and McKeague (2009).

Equation numbers are that paper's. Marks are rescaled to [0, 1] and covariates are standardised throughout;
the treatment is term 0.
"""
