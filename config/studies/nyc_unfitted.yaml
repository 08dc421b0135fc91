# New York's map with no epidemic data by place. Only the city's own series are fitted, and zones differ by:
# - household sizes, crowding, ages and commuting, from the census (bases/nyc_region.yaml);
# - the risk at home and its rise with crowding, from the papers named in bases/nyc_epidemic.yaml;
# - how far each zone's journeys to work fell, from the subway's turnstiles;
# - the effects of density and household size, and the spread that they leave, as fitted in England.
extends: nyc_epidemic
title: COVID-19 in New York City, without data by place
replicates: 20
covariate_priors: {file: "published:england_effects.csv"}
observations:
  cases: &city {measure: cases, file: "source:nyc/data-by-day.csv", value_column: CASE_COUNT, weeks: mmwr}
  admissions: {<<: *city, measure: admissions, value_column: HOSPITALIZED_COUNT}
  deaths: {<<: *city, measure: deaths, value_column: DEATH_COUNT}
