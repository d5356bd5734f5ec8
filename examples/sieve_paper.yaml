title: Sieve analysis of a simulated vaccine trial
text: The trial and its sequences are simulated, and describe no real people or vaccine.
data:
  file: simulated_sequenced_trial.csv
  join:
    - file: simulated_alignment.fasta
      on: id
      read: {reference: vaccine, regions: {loop: 58-64, stem: 90-110}}
defaults:
  time: months
  event: infected
  treatment: arm
  treated: vaccine
  covariates: [age]
  seed: 1
analyses:
  - name: subjects
    title: The subjects
    analysis: baseline-table
    options: {columns: [age, risk_score]}

  - name: overall
    title: Efficacy against any infection
    text: The protocol asks whether efficacy by 36 months exceeds 20%. Curves are standardised over age.
    analysis: cumulative-incidence
    options: {times: [12, 24, 36], null_efficacy: 0.2}

  - name: distances
    title: Efficacy by distance from the vaccine
    text: The distance is taken over the whole protein, and over two regions that were named in advance.
    analysis: sieve-model
    options: {missing_marks: ipw}
    for_each: {mark: [distance, loop_distance, stem_distance]}
    family: primary
    test: sieve_trend_conditional

  - name: sites
    title: A screen of every position
    analysis: sieve-screen
    options: {mark: "mismatch_*"}
    family: primary
