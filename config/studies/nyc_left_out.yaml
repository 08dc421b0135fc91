# New York with every fifth neighbourhood's own series kept from the fit, to see how well the others predict them.
extends: nyc
title: COVID-19 in New York City, with neighbourhoods left out
replicates: 20
replicates_per_job: 4
scenarios: null
# They were in view while the model was chosen.
observations:
  cases: &development {development: true}
  admissions: *development
  deaths: *development
  boroughs' admissions: *development
  boroughs' deaths: *development
fit: {zones_left_out: {every: 5}}
