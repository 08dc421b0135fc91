# A guided fit to series by zone. Its result folder is kept.
extends: covid19
start: 2020-03-02
end: 2020-05-10
replicates: 2
population:
  raster: {file: data/people.tif}
  zones: {file: data/zones.gpkg, name_column: name}
  ages: {shares: {0-19: 22, 20-64: 58, 65+: 20}}
transmission: {kernel: {scale_m: 200}}
seeding: {initial_cases: 8, date: 2020-03-02, imports_per_day: 0.3}
observations:
  cases: {measure: cases, file: data/weeks_by_zone.csv, zone_column: office, period: week}
areas:
  tables: [{file: data/offices.csv, name_column: office, zone_column: zone}]
  zones_of: {Lakeside: [South]}
fit: {zones_left_out: {every: 3}, correction_rounds: 1, correction_replicates: 2, draws: 2}
scenarios:
  fewer: {interventions: {less: {type: contacts, reduction: 0.4, start: 2020-03-23, zones: [West]}}}
figures: {frame_days: 28}
