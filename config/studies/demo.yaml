# A generated town whose observations are simulated from the values below. It needs no download.
extends: covid19_variants
title: Demo town
start: 2020-02-03
end: 2020-09-27
replicates: 40
replicates_per_job: 40

population:
  town: {people: 100000}
  households: {sizes: {1: 35, 2: 33, 3: 13, 4: 13, 5+: 6}}
  schools: {}
  workplaces: {}
contacts: {file: "published:contacts_switzerland.csv"}

# The truth, which the fit never reads.
transmission:
  r0: {2020-02-03: 1.7, 2020-03-23: 0.7, 2020-05-25: 1.35}
  household_risk: 0.173
seeding: {initial_cases: 30, date: 2020-02-10, imports_per_day: 1}
outcomes:
  cases: {reported_share: 0.35}
  admissions: {after: onset, reported_share: 0.8, beds: 100}
  deaths: {after: onset}
variants: null

synthetic:
  survey_dates: [2020-05-15, 2020-09-15]
  data_sets: 20

fit:
  seeding_between: [2020-02-03, 2020-02-24]
  beta: {change_dates: [2020-03-20, 2020-05-28], date_window_days: 10}
  reporting: {cases: {}, admissions: {}}
  draws: 200

scenarios:
  earlier lockdown:
    interventions:
      earlier: {type: shift, start: 2020-03-09, end: 2020-04-05, by_days: -7}
  shield 65+:
    interventions:
      shielding: {type: shielding, ages: [65+], reduction: 0.6, start: 2020-03-09}

figures:
  frame_days: 2
