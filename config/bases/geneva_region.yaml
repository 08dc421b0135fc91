# The canton of Geneva: its people, their contacts and what was observed. The Geneva studies extend it.
extends: covid19
start: 2020-01-24
end: 2021-10-31
region: GE
replicates: 500

population:
  raster: {file: "source:geneva/N26E39.tif", classes: {255: 1}}
  zones:
    file: source:geneva/sous_secteurs_475.shp
    name_column: NOM
    counts: {file: "source:geneva/T_01_01_4_04.xls", sheet: "2020"}
  water: source:geneva/GEO_LAC.shp

contacts: {country: Switzerland}

observations:
  cases: {measure: cases, file: "source:foph/2022/cases_swiss.csv"}
  admissions: {measure: admissions, file: "source:foph/2022/hosp_swiss.csv"}
  deaths: {measure: deaths, file: "source:foph/2021-11/COVID19Death_geoRegion_w.csv", value_column: entries}

surveys:
  spring 2020: {file: "published:geneva_serosurveys_spring_2020.csv"}
  later: {file: "published:geneva_serosurveys_later.csv", held_out: true, development: true}

figures:
  map_dates: [2020-03-03, 2020-04-02, 2020-10-06, 2021-10-06]
