extends: nyc_epidemic
title: COVID-19 in New York City
areas:
  tables:
    - {file: &latest "source:nyc/as_published/data-by-modzcta_2021-06-30.csv", name_column: BOROUGH_GROUP, zone_column: MODIFIED_ZCTA}
  zones_of: {BX: [Bronx], BK: [Brooklyn], MN: [Manhattan], QN: [Queens], SI: [Staten Island]}
zone_labels: {file: *latest, zone_column: MODIFIED_ZCTA, label_column: NEIGHBORHOOD_NAME}
observations:
  # Rates are taken over the residents who are placed here, since a few small zones differ from the city's count.
  cases: &rates
    measure: cases
    file: source:nyc/caserate-by-modzcta.csv
    zone_column: CASERATE_*
    unit: per_100000
    # These files hold no 0, so a blank stands for that too.
    suppressed: {blank: [0, 4]}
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

# The baseline's doses go evenly to all who are eligible. Here the same doses go first to a fifth of the zones.
scenarios:
  hotspots first: {vaccination: {zones_first: {highest_risk: 35, until: 2020-12-13}}}
  densest first: {vaccination: {zones_first: {densest: 35}}}
