data: {file: simulated_vaccine_trial.csv}
defaults: {time: months, event: infected, treatment: arm, treated: vaccine, seed: 1}
analyses:
  - {name: subjects, analysis: baseline-table, options: {columns: [age, risk_score]}}
  - {name: overall, analysis: cumulative-incidence}
  - {name: sieve, analysis: mark-regression, options: {mark: distance, covariates: [age, risk_score]}}
