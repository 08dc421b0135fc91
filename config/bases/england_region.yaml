# England's residents by local authority, with their households, schools and workplaces. A study adds the rest.
population:
  raster: source:england/gbr_ppp_2020_1km_Aggregated_UNadj.tif
  zones:
    file: source:england/uk.geojson
    name_column: lad19cd
    where: {lad19cd: E*}
    # The tables give Cornwall with the Isles of Scilly, and the City of London with Westminster.
    merge: [[E06000052, E06000053], [E09000001, E09000033]]
    counts: {file: "source:england/c2019modagepop.csv", where: {lad19cd: E*}}
  households:
    file: source:england/TS017-2021-3.csv
    where: {Lower_tier_local_authorities_Code: E*}
    # The census of 2021 has the districts of Buckinghamshire as one, and those of Northamptonshire as two.
    zones_of:
      E06000060: [E07000004, E07000005, E07000006, E07000007]
      E06000061: [E07000150, E07000152, E07000153, E07000156]
      E06000062: [E07000151, E07000154, E07000155]
  schools: {}
  workplaces: {flows: "source:england/mergedflows.csv"}
contacts: {country: United Kingdom}
transmission: {kernel: {}, global_share: 0}
zone_labels: {file: "source:england/uk_meta.csv", zone_column: lad19cd, label_column: lad19nm}
