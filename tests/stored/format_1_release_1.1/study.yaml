format_version: 1
title: unguided
start: '2020-03-02'
end: '2020-05-10'
seed: 1
replicates: 3
replicates_per_job: 2
population:
  town:
    people: 2500
  seed: 1
  households:
    sizes:
      '1': 35.0
      '2': 33.0
      3-4: 26.0
      5+: 6.0
    where: {}
    where_not: {}
    zones_of: {}
  schools:
    share:
      0-4: 0.3
      5-14: 1.0
      15-19: 0.8
      20+: 0.0
    size:
      mean: 200.0
      sd: 100.0
contacts:
  file: published:contacts_switzerland.csv
  transposed: false
transmission:
  activity: matrix
  reciprocal: true
  radius_m: 500.0
  local_ages: false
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
  symptoms:
    share: 0.7
    delay:
      distribution: fixed
      mean_days: 0.0
    infectiousness_before: 1.0
    infectiousness_without: 1.0
  susceptibility: 1.0
seeding:
  initial_cases: 10
  imports_per_day: 0.3
variants:
  second:
    seeding:
      initial_cases: 5
      date: '2020-03-23'
      imports_per_day: 0.3
    transmissibility: 1.4
    severity: {}
    escape:
      infection: 0.3
immunity:
  initial: {}
  after_infection:
    infection:
      initial: 1.0
      half_life_days: 200.0
      lasting: 0.0
      plateau_days: 0.0
    admissions:
      initial: 0.0
      lasting: 0.0
      plateau_days: 0.0
  all_or_nothing: true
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
    from_tests: false
  admissions:
    risk: 0.1
    relative_risk: 1.0
    after: onset
    delay:
      distribution: gamma
      shape: 3.0
      mean_days: 7.0
    reported_share: 1.0
    from_tests: false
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
    from_tests: false
interventions: {}
behaviour:
  measure: admissions
  level: 200.0
  strength: 0.2
  memory_days: 7.0
observations:
  cases:
    file: data/weeks.csv
    value_column: cases
    add_columns: []
    where: {}
    where_not: {}
    cumulative: false
    shift_days: 0
    period: week
    absent: missing
    duplicates: refuse
    measure: cases
    end: '2020-04-26'
    held_out: false
    development: false
  later:
    file: data/weeks.csv
    value_column: cases
    add_columns: []
    where: {}
    where_not: {}
    cumulative: false
    shift_days: 0
    period: week
    absent: missing
    duplicates: refuse
    measure: cases
    start: '2020-04-27'
    held_out: true
    development: true
  admissions:
    file: data/weeks.csv
    value_column: admissions
    add_columns: []
    where: {}
    where_not: {}
    cumulative: false
    shift_days: 0
    period: week
    absent: missing
    duplicates: refuse
    measure: admissions
    held_out: false
    development: false
  tests:
    file: data/weeks.csv
    value_column: tests
    add_columns: []
    where: {}
    where_not: {}
    cumulative: false
    shift_days: 0
    period: week
    absent: missing
    duplicates: refuse
    measure: tests
    held_out: false
    development: false
  sequenced:
    file: data/weeks.csv
    value_column: sequenced
    add_columns: []
    where: {}
    where_not: {}
    cumulative: false
    shift_days: 0
    period: week
    absent: missing
    duplicates: refuse
    measure: sequences
    held_out: false
    development: false
  second:
    file: data/weeks.csv
    value_column: second
    add_columns: []
    where: {}
    where_not: {}
    cumulative: false
    shift_days: 0
    period: week
    absent: missing
    duplicates: refuse
    measure: sequences
    variant: second
    held_out: false
    development: false
areas:
  tables: []
  zones_of: {}
surveys:
  first:
    file: data/survey.csv
    held_out: false
    development: true
fit:
  surrogate: age_structured
  likelihood: negative_binomial
  beta:
    change_dates: []
    date_window_days: 0.0
    every_days: 7
    bounds:
    - 0.01
    - 2.5
  drift: true
  reporting: {}
  risk: {}
  age_effects: []
  age_effect_sd: 0.5
  behaviour_sd: 0.2
  starts: 1
  correction_rounds: 1
  correction_replicates: 4
  guided: false
  pooled: false
  draws: 3
targets:
  r_squared: {}
  total_share: 0.2
  peak_share: 0.3
  coverage:
  - 0.8
  - 0.97
  seroprevalence_points: 3.0
  band_points: 12.0
  age_factor: 1.5
scenarios:
  fewer:
    interventions:
      less:
        type: contacts
        reduction: 0.4
        start: '2020-03-23'
        days: 21
  steered:
    interventions:
      tests:
        type: testing
        symptomatic: 0.7
        start: '2020-03-16'
      isolate:
        type: case_isolation
      schools:
        type: closure
        settings:
        - school
        when:
          measure: cases
          above: 25
  no reaction:
    behaviour: null
profile:
  radius_m:
  - 50.0
  - 5000.0
  global_share:
  - 0.001
  - 0.5
  evaluations: 20
sensitivity:
  alternatives: {}
  replicates: 20
figures:
  map_dates: []
  palette: paper
  frame_days: 28
parts: {}
with_studies: []
