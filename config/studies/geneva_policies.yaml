# What other policies would have done in the fitted Geneva model. docs/scenarios.md says what that can show.
extends: geneva
title: Policies for Geneva
replicates: 50
forecast: null

# The date of the spring lockdown and that spring's school closure are judged on the spring alone.
with_studies: [geneva_first_wave]

scenarios:
  no vaccination:
    vaccination: null
  # The same people get the same doses, and as many are given each day. Only the order differs.
  oldest first:
    vaccination: {priority: oldest, same_recipients: true}
  most connected first:
    vaccination: {priority: most_connected, same_recipients: true}
  densest zones first:
    vaccination: {priority: densest_zones, same_recipients: true}
  # Nine of these 56 days were holidays, which the baseline's calendar holds. Only the other 47 have an effect and a cost.
  autumn school closure:
    interventions:
      schools: {type: closure, settings: [school], start: 2020-10-05, end: 2020-11-29}
  autumn cordon:
    interventions:
      cordon: {type: cordon, zones: {densest: 50}, reduction: 0.9, start: 2020-10-05, end: 2020-11-29}
  autumn work from home:
    interventions:
      home office: {type: work_from_home, share: 0.5, start: 2020-10-05, end: 2020-11-29}
  autumn restriction:
    interventions:
      restriction: {type: contacts, settings: [work, school, other], reduction: 0.4, start: 2020-10-05, days: 56}

# When should such a restriction begin, and how long should it last, if 60 days are all that is allowed?
search:
  scenario: autumn restriction
  free:
    interventions.restriction.start: [2020-07-01, 2020-12-31]
    interventions.restriction.days: [7, 120]
  minimize: deaths
  at_most: {restriction_days: 60}
