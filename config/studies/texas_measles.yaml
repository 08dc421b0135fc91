# The measles outbreak of 2025, in the 75 counties of Texas west of 100.3 degrees and 4 neighbours in New Mexico.
extends: measles_disease
title: Measles in West Texas, 2025
start: 2024-12-30
end: 2025-08-31
replicates: 100

population:
  zones:
    file: &counties source:measles/cb_2023_us_county_20m.shp
    name_column: GEOID
    where:
      GEOID: [
        35015, 35025, 35009, 35041,
        48003, 48011, 48017, 48033, 48043, 48045, 48065, 48069, 48079, 48081, 48103, 48105, 48107, 48109, 48111,
        48115, 48117, 48125, 48129, 48135, 48137, 48141, 48151, 48153, 48165, 48169, 48173, 48179, 48189, 48191,
        48195, 48205, 48219, 48227, 48229, 48233, 48235, 48243, 48263, 48271, 48279, 48301, 48303, 48305, 48317,
        48323, 48329, 48335, 48341, 48345, 48353, 48357, 48359, 48369, 48371, 48375, 48377, 48381, 48383, 48389,
        48393, 48413, 48415, 48421, 48431, 48435, 48437, 48443, 48445, 48451, 48461, 48465, 48475, 48495, 48501,
      ]
    counts:
      files:
        - source:measles/county_pop_by_age_Texas_2019-2023ACS.csv
        - source:measles/county_pop_by_age_New-Mexico_2019-2023ACS.csv
  # No grid of residents is at hand, so people live around the schools, as these have pupils. New Mexico's are spread evenly.
  residents: &schools
    file: source:measles/tx_public_schools_2023-24.csv
    x_column: geometry
    y_column: geometry
    crs: EPSG:4326
    value_column: School_enroll_2023
    spread_m: 3000
  # Assumed, for the United States.
  households: {sizes: {1: 26, 2: 32, 3: 16, 4: 14, 5+: 12}}
  schools:
    share: {0-4: 0.2, 5-14: 1, 15-19: 0.6, 20+: 0}
    listed:
      file: source:measles/tx_public_schools_2023-24.csv
      x_column: geometry
      y_column: geometry
      crs: EPSG:4326
      enrolment_column: School_enroll_2023
      name_column: School_name
  workplaces:
    # Every flow is doubled in this copy, so only their proportions are used.
    flows: {file: "source:measles/commute_data_2011-2015.gz.parquet", from_column: OFIPS, to_column: DFIPS, value_column: FLOW, values: proportions}
zone_labels: {label_column: NAME}
contacts: {country: United States of America}
transmission: {kernel: {}, global_share: 0.005}

immunity:
  # Both are assumed.
  clustering: {household: 0.7, school: 0.1}
  initial:
    had it as children: {source: infection, share: {0-54: 0, 55+: 0.98}, days_ago: 20000}
    # Assumed: one in five is too young for a dose.
    small children: {source: vaccine, share: {0-4: 0.75, 5+: 0}, days_ago: 500, doses: 1}
    # Kindergarten coverage stands for all of school age. Nothing is known of pupils outside the public schools.
    pupils:
      source: vaccine
      table: {file: "source:measles/mmr_data_us_counties.csv", zone_column: FIPS, value_column: SY2023_24, missing: mean, ages: 5-19}
      days_ago: 2000
    adults: {source: vaccine, share: {0-19: 0, 20-54: 0.97, 55+: 0}, days_ago: 8000}
# The first cases were reported in Gaines County in late January.
seeding: {initial_cases: 1, zones: [48165]}
# Assumed, and uncertain in the fit.
outcomes: {cases: {reported_share: 0.6}}

areas:
  tables: [{file: *counties, name_column: NAME, zone_column: GEOID}]
observations:
  cases:
    measure: cases
    file: source:measles/dshs_county_cumulative_as_reported.csv
    zone_column: TX county
    date_column: Last updated
    value_column: Number of cases
    cumulative: true
    totals_since: 2025-01-20
    absent: zero
    duplicates: last
    # These lie further east, and had 55 of the 762 cases.
    where_not:
      TX county: [Lamar, McLennan, Upshur, Fannin, Eastland, Atascosa, Bexar, Brown, Collin, Erath, Hardeman, Rockwall]
    not_covered: [35015, 35025, 35009, 35041]
fit: {}
outbreak: {first_outlook: 2025-03-10, last_outlook: 2025-05-31}

# What more could have been done from 17 February, in Gaines County and its neighbours.
scenarios:
  exclusion:
    interventions: &exclusion
      unvaccinated pupils at home:
        {type: closure, settings: [school], recipients: unvaccinated, zones: &near [48165, 48445, 48501, 48115], start: 2025-02-17, days: 21}
  early vaccination:
    vaccination: &vaccination
      campaigns:
        catch-up: {start: 2025-02-17, days: 14, coverage: 0.5, ages: [0-19], recipients: unvaccinated, zones: *near}
  both: {interventions: *exclusion, vaccination: *vaccination}
figures: {frame_days: 7}
