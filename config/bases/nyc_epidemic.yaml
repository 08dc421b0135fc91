# COVID-19 in New York City from February 2020 to June 2021, with the series for the whole city.
extends: [nyc_region, covid19_variants]
start: 2020-02-02
end: 2021-06-30
replicates: 10
replicates_per_job: 5

transmission:
  # Measured in Geneva by Bi et al., doi:10.1038/s41467-021-23733-5; abstract.
  household_risk: 0.173
  # The odds ratio of infection in overcrowded homes in England and Wales, taken as a ratio of rates: Aldridge et al.,
  # doi:10.12688/wellcomeopenres.17308.1; abstract.
  crowding: {covariate: crowded homes, relative_rate: 2.45}
# Assumed, and scaled by the fit.
seeding: {per_residents: 100000, initial_cases: 2, imports_per_day: 0.05}
variants: {delta: null, omicron: null}

interventions:
  # The morning's journeys by subway stand for going to work.
  commuting: {type: mobility, settings: [work], covariate: subway use, start: 2020-03-02}
  schools closed: {type: closure, settings: [school], start: 2020-03-16, end: 2020-09-28}
  # Assumed. Most pupils stayed at home for the next school year.
  remote lessons: {type: closure, settings: [school], share: 0.75, start: 2020-09-29}

vaccination:
  observed_doses: {file: "source:nyc/doses-by-day.csv", value_column: ADMIN_ALLDOSES_DAILY}
  priority: random
  # Assumed, after the state's steps. Health workers, who came first, are not told apart.
  eligibility:
    - {ages: 65+, start: 2020-12-14}
    - {ages: 50+, start: 2021-02-01}
    - {ages: 30+, start: 2021-03-01}
    - {ages: 16+, start: 2021-04-06}
  uptake: 0.75

observations:
  tests: {measure: tests, file: "source:nyc/tests.csv", value_column: TOTAL_TESTS, weeks: mmwr}
  deaths by age:
    {measure: deaths, file: "source:nyc/weekly-death-rate-age.csv", age_column: age_*, unit: per_100000, suppressed: {blank: [1, 4]}}
  admissions by age:
    {measure: admissions, file: "source:nyc/weekly-hosp-rate-age.csv", age_column: age_*, unit: per_100000, suppressed: {blank: [1, 4]}}
  sequenced: {measure: sequences, file: "source:nyc/cases-sequenced.csv", value_column: sequenced, end: 2021-05-22}
  alpha: {measure: sequences, variant: alpha, file: "source:nyc/variant-epi-data.csv", value_column: B.1.1.7 count, end: 2021-05-22}

surveys:
  state survey: {file: "published:nyc_serosurvey_2020.csv"}

fit: {correction_rounds: 2}
figures: {frame_days: 7}
