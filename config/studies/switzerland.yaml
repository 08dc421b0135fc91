# All of Switzerland as one population, fitted to the national series.
extends: swiss_counts
title: COVID-19 in Switzerland
region: CH
replicates: 40
replicates_per_job: 10

population:
  boundary: {file: "source:switzerland/g1k20.shp", covers_raster: true}
  zones: {file: "source:switzerland/g1k20.shp", name_column: KTNAME}

fit: {correction_replicates: 8}
figures: {frame_days: 4}
