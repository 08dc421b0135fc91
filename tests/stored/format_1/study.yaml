format_version: 1
title: A synthetic town, stored in format 1
start: '2020-02-03'
end: '2020-03-15'
seed: 1
replicates: 2
replicates_per_job: 50
population:
  town:
    people: 500
  seed: 1
transmission:
  beta: 0.5
  activity: matrix
  reciprocal: true
  radius_m: 500.0
  global_share: 0.05
  supercluster_share: 0.05
disease:
  latent:
    distribution: exponential
    mean_days: 5.0
  infectious:
    distribution: exponential
    mean_days: 6.25
  seroconversion_days: 14
seeding:
  initial_cases: 20
  imports_per_day: 0.0
outcomes:
  cases:
    risk: 1.0
    relative_risk: 1.0
    after: onset
    delay:
      distribution: gamma
      shape: 3.0
      mean_days: 4.0
    reported_share: 0.4
  admissions:
    risk:
      0-19: 0.001
      20-29: 0.005
      30-39: 0.011
      40-49: 0.014
      50-59: 0.029
      60-69: 0.058
      70-74: 0.093
      75+: 0.194
    relative_risk: 1.0
    after: onset
    delay:
      distribution: gamma
      shape: 3.0
      mean_days: 7.0
    reported_share: 1.0
    stay:
      distribution: gamma
      shape: 2.0
      mean_days: 10.0
  deaths:
    risk:
      0-19: 1.0e-05
      20-29: 1.8e-05
      30-39: 7.1e-05
      40-49: 0.00018
      50-59: 0.00083
      60-64: 0.0029
      65-69: 0.011
      70-74: 0.03
      75+: 0.089
    relative_risk: 1.0
    after: onset
    delay:
      distribution: gamma
      shape: 4.0
      mean_days: 16.0
    reported_share: 1.0
interventions: {}
observations: {}
surveys: {}
synthetic:
  seed: 1
  survey_dates: []
  survey_size: 2000
  data_sets: 60
fit:
  surrogate: age_structured
  likelihood: negative_binomial
  beta:
    change_dates: []
    date_window_days: 0.0
    bounds:
    - 0.01
    - 2.5
  reporting: {}
  risk: {}
  age_effects: []
  age_effect_sd: 0.5
  starts: 1
  correction_rounds: 1
  correction_replicates: 4
  draws: 2
targets:
  r_squared: {}
  coverage:
  - 0.8
  - 0.97
  seroprevalence_points: 3.0
  band_points: 12.0
  age_factor: 1.5
scenarios: {}
profile:
  radius_m:
  - 50.0
  - 5000.0
  global_share:
  - 0.001
  - 0.5
  evaluations: 20
figures:
  map_dates: []
  palette: paper
  frame_days: 1
parts: {}
with_studies: []
