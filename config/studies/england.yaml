# Every resident of England, February 2020 to May 2021, fitted district by district.
extends: [england_region, covid19_variants]
title: COVID-19 in England
start: 2020-02-01
end: 2021-05-14
replicates: 10
replicates_per_job: 5

# Measured in Geneva by Bi et al., doi:10.1038/s41467-021-23733-5; abstract.
transmission: {household_risk: 0.173}
# Assumed, and scaled by the fit.
seeding: {per_residents: 100000, initial_cases: 0, imports_per_day: 0.05}
variants:
  alpha:
    # In Swale, Kent. It was first sampled in Kent on 20 September.
    seeding: {date: 2020-09-13, zones: [E07000113], per_residents: null, initial_cases: 20, imports_per_day: 0}
  delta: null
  omicron: null

vaccination:
  observed_doses:
    file: source:england/data_vaccination.csv
    value_column: first_dose
    add_columns: [second_dose]
    age_column: age_band_min
    last_age_column: age_band_max
    where_not: {region: [Wales, Scotland, Northern Ireland], age_band_min: ["0", "5", "10"]}
    duplicates: sum
    absent: zero
  # Second doses were put off, and usually came after 11 weeks. This is the least gap: with 77 days, the earlier
  # ones would find no recipient.
  interval_days: 70

areas:
  tables:
    - {file: "source:england/uk_meta.csv", name_column: lad19nm, zone_column: lad19cd}
    - {file: "source:england/epimap_metadata.csv", name_column: AREA, zone_column: CODE}
    - {file: "source:england/epimap_metadata.csv", name_column: NHS_Region, zone_column: CODE}
  zones_of:
    E06000060: [E07000004, E07000005, E07000006, E07000007]
    North Northamptonshire: [E07000150, E07000152, E07000153, E07000156]
    West Northamptonshire: [E07000151, E07000154, E07000155]

observations:
  cases: {measure: cases, file: "source:england/epimap_cases.csv", zone_column: Area name, where: {Country: England}}
  deaths:
    measure: deaths
    file: source:england/coviddata.csv
    zone_column: area
    value_column: deaths
    # Numbered weeks that run from Saturday to Friday.
    date_column: week
    date_format: "%y_%V"
    shift_days: -2
  admissions:
    measure: admissions
    file: source:england/uk_rtm.csv
    zone_column: region
    value_column: phe_admissions
    where_not: {region: [england, united_kingdom, scotland, wales, northern_ireland]}
  deaths by age:
    {measure: deaths, file: "source:england/public_data_age_deaths_2021-07-19.csv", age_column: age, value_column: deaths}
  tests:
    {measure: tests, file: "source:england/ltla.csv", zone_column: ltla, value_column: Nt, period: week, shift_days: -3}
  # Added up over the districts: where the genomes are from is never read.
  sequenced: &sequences
    measure: sequences
    file: source:england/UK_variant_data_Sanger.tsv
    value_column: Count
    period: week_ending
    duplicates: sum
    absent: zero
  alpha: {<<: *sequences, variant: alpha, where: {Lineage: B.1.1.7}}

surveys:
  REACT-2: {file: "published:england_serosurvey_2020.csv"}

fit: {correction_rounds: 2}
figures: {frame_days: 7}
