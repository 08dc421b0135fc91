extends: nyc_epidemic
title: COVID-19 in New York City
areas:
  tables:
    - {file: &latest "source:nyc/as_published/data-by-modzcta_2021-06-30.csv", name_column: BOROUGH_GROUP, zone_column: MODIFIED_ZCTA}
  zones_of: {BX: [Bronx], BK: [Brooklyn], MN: [Manhattan], QN: [Queens], SI: [Staten Island]}
observations:
  cases: &rates
    measure: cases
    file: source:nyc/caserate-by-modzcta.csv
    zone_column: CASERATE_*
    unit: per_100000
    denominator: {file: *latest, zone_column: MODIFIED_ZCTA, column: POP_DENOMINATOR}
    suppressed: {blank: [1, 4]}
  admissions: {<<: *rates, measure: admissions, file: "source:nyc/hosprate-by-modzcta.csv", zone_column: HOSPRATE_*}
  deaths: {<<: *rates, measure: deaths, file: "source:nyc/deathrate-by-modzcta.csv", zone_column: DEATHRATE_*}
  boroughs' admissions: &boroughs {measure: admissions, file: "source:nyc/data-by-day.csv", zone_column: "*_HOSPITALIZED_COUNT", weeks: mmwr}
  boroughs' deaths: {<<: *boroughs, measure: deaths, zone_column: "*_DEATH_COUNT"}
  tests in spring 2020: &totals
    measure: tests
    file: source:nyc/as_published
    files_named: tests-by-zcta_*
    zone_column: MODZCTA
    value_column: Total
    cumulative: true
    where_not: {MODZCTA: [NA, 99999]}
    totals_since: 2020-02-29
  tests from August 2020: {<<: *rates, measure: tests, file: "source:nyc/testrate-by-modzcta.csv", zone_column: TESTRATE_*}
