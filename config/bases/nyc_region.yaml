# New York City's residents by neighbourhood (MODZCTA), with their households, schools and commuting.
population:
  zones: {file: "source:nyc/MODZCTA_2010_WGS1984.geo.json", name_column: MODZCTA, where_not: {MODZCTA: 99999}}
  # Tracts give the residents and their ages, and block groups say where in a tract they live.
  residents:
    file: source:nyc/block_groups.shp
    name_column: CBG Code
    drop_last: 1
    all_inside: true
    value_column: Population
    counts:
      file: source:nyc/svi2018_NewYork_tracts.csv
      name_column: FIPS
      value_column: E_TOTPOP
      age_columns: {0-17: E_AGE17, 65+: E_AGE65}
  ages: {country: United States of America}
  households:
    file: source:nyc/zip_census_data.csv
    mean_size_column: average_household_size
    weight_column: total_population
    areas: &postcodes {file: "source:nyc/ZCTA-to-MODZCTA.csv", name_column: ZCTA, zone_column: MODZCTA}
  schools: {}
  workplaces:
    flows:
      files: ["source:nyc/lodes2015_tract_pairs_test.csv", "source:nyc/lodes2015_tract_pairs_valid.csv"]
      from_column: h_BoroCT2010
      to_column: w_BoroCT2010
      values: proportions
      areas:
        file: source:nyc/block_groups.shp
        name_column: CBG Code
        drop_last: 1
        all_inside: true
        prefixes: {1: 36061, 2: 36005, 3: 36047, 4: 36081, 5: 36085}
  covariates:
    crowded homes: &tracts
      file: source:nyc/svi2018_NewYork_tracts.csv
      zone_column: FIPS
      value_column: EP_CROWD
      unit: percent
      missing_values: [-999]
      areas: {file: "source:nyc/block_groups.shp", name_column: CBG Code, drop_last: 1, all_inside: true}
    poverty: {<<: *tracts, value_column: EP_POV, affects: [transmission, reporting]}
    uninsured: {<<: *tracts, value_column: EP_UNINSUR, affects: [reporting]}
    service workers:
      file: source:nyc/zip_census_data.csv
      zone_column: zip_code
      value_column: pct_services
      weight_column: total_population
      areas: *postcodes
    can work from home:
      file: &telework source:nyc/telework_by_nta.geojson
      zone_column: ntacode
      value_column: telework
      areas: {file: *telework, name_column: ntacode}
    subway use:
      file: &subway source:nyc/subway_am_weekly_by_nta.geojson
      zone_column: NTACode
      value_column: Week*Pct
      first_week: 2020-03-02
      areas: {file: *subway, name_column: NTACode}
      affects: []
contacts: {country: United States of America}
# Assumed: half of the contacts outside homes, schools and workplaces are within 1.2 km. The default suits a country.
transmission: {kernel: {scale_m: 500}, global_share: 0, even_exposure: true}
