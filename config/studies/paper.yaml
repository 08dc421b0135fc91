# Temerev et al.'s method with their published values. docs/paper.md gives each reading of the paper.
extends: geneva_region
title: Geneva on the published values
with_studies: [paper_fit, paper_spatial_fit]

transmission:
  # Table 2 of the paper's second version, with day 0 on 2020-01-24.
  beta: {2020-01-24: 1.0, 2020-03-04: 0.7, 2020-03-15: 0.09, 2020-05-13: 0.2, 2020-06-10: 0.2, 2020-07-08: 0.34,
         2020-09-05: 0.59, 2020-10-15: 0.3, 2020-11-01: 0.1, 2020-11-20: 0.3}
  activity: equal
  reciprocal: false
  radius_m: 500
  global_share: 0.01
  mobility:
    lowest_radius_m: 50
    lowest_global_share: 0.0001
    series:
      - {file: "source:mobility/2020_CH_Region_Mobility_Report.csv", region: CH-GE,
         value_column: transit_stations_percent_change_from_baseline}
      - {file: "source:mobility/2021_CH_Region_Mobility_Report.csv", region: CH-GE,
         value_column: transit_stations_percent_change_from_baseline}

seeding: {initial_cases: 2}

outcomes:
  # The paper's admissions are a share of removals.
  admissions: {after: removal, delay: null}

vaccination:
  doses_per_day: {2020-12-31: 1000, 2021-05-01: 5000, 2021-06-01: 8000}
  doses: 2
  interval_days: 28
  susceptibility_per_dose: 0.3
  eligibility:
    - {ages: 75+, start: 2020-12-28}
    - {ages: 65+, start: 2021-03-18}
    - {ages: 45+, start: 2021-04-12}
    - {ages: 16+, start: 2021-05-19}
