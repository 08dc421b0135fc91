# No fit. The ways to place people and their groups that release 1.1 added. Each part is one.
extends: covid19
start: 2020-03-02
end: 2020-04-12
replicates: 2
population:
  raster: {file: data/people.tif}
  households: {sizes: {1: 35, 2: 33, 3+: 32}}
  workplaces: {}
contacts: {file: data/book.xlsx, sheet: contacts}
transmission: {r0: 3, radius_m: 300}
parts:
  summed rasters:
    population:
      raster: {file: null, files: [data/people.tif, data/classes.tif], overlap: sum, nodata: 3}
      workplaces: {commuting: radiation, jobs: {file: data/classes.tif, classes: {1: 1, 2: 3}}}
    seeding: {near: {longitude: 7.445, latitude: 46.947, radius_m: 400}}
  tables:
    population:
      zones:
        file: data/zones.gpkg
        name_column: name
        counts: {file: data/residents_by_year.csv, name_column: zone, where_not: {year: "2019"}}
      households:
        sizes: null
        file: data/households.csv
        zone_column: district
        size_column: size
        value_column: households
        where: {year: "2020"}
        where_not: {kind: institution}
        zones_of: {Rest: [East, South]}
      workplaces:
        flows:
          file: data/flows.csv
          from_column: lives
          to_column: works
          value_column: commuters
          where: {year: "2020"}
          where_not: {mode: none}
          zones_of: {Rest: [East, South]}
  merged zones:
    population:
      zones: {file: data/zones.gpkg, name_column: name, same_name: join, merge: [[East, South]]}
