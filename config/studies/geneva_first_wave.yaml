# The date of Geneva's first lockdown, and the part that closing the schools played in it.
# The study ends with that wave, since what would have followed is unknown.
extends: geneva
title: The date of Geneva's first lockdown
end: 2020-06-28
replicates: 100
forecast: null
variants: null
vaccination: null
observations:
  sequenced: null
  alpha: null
  delta: null
  # The series begins on a Saturday, and its first whole week follows.
  tests: {where_not: {datum: ["2020-05-23", "2020-05-24"]}}
surveys: {later: null}

scenarios:
  # A shift moves the fitted fall in beta, and the closure of the schools with it.
  lockdown a week earlier:
    interventions:
      lockdown: {type: shift, start: 2020-03-08, end: 2020-03-31, by_days: -7}
  lockdown a week later:
    interventions:
      lockdown: {type: shift, start: 2020-03-08, end: 2020-03-31, by_days: 7}
  # Schools close only for their usual holidays. All other contacts stay as fitted.
  schools stay open:
    interventions: {school closure: null, upper secondary closure: null}
