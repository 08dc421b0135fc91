# The variants in Switzerland's sequences, and its tests and its counts by age. List it after a Swiss region.
extends: covid19_variants

observations:
  tests: {measure: tests, file: "source:foph/2022/tests_swiss.csv", value_column: entries}
  admissions by age: &by_age
    measure: admissions
    file: source:foph/2021-07/COVID19Hosp_geoRegion_AKL10_w.csv
    age_column: altersklasse_covid19
    value_column: entries
    end: 2021-06-20
  deaths by age: {<<: *by_age, measure: deaths, file: "source:foph/2021-07/COVID19Death_geoRegion_AKL10_w.csv"}
  # They are known for the whole country alone.
  sequenced: &sequences
    {measure: sequences, file: "source:foph/2022/ch-wgs.csv", region: CHFL, value_column: entries, where: {variant_type: all_sequenced}}
  alpha: {<<: *sequences, variant: alpha, where: {variant_type: B.1.1.7}}
  delta: {<<: *sequences, variant: delta, where: {variant_type: B.1.617.2}}
