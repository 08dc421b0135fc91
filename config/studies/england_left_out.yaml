# England with every fifth district's own series kept from the fit, to see how well the others predict them.
extends: england
title: COVID-19 in England, with districts left out
replicates: 14
replicates_per_job: 2
# They were in view while the model was chosen.
observations: {cases: {development: true}, deaths: {development: true}, admissions: {development: true}}
fit: {zones_left_out: {every: 5}}
