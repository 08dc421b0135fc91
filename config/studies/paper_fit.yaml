# Temerev et al.'s own fit: a stochastic homogeneous SEIR on admissions alone, handed over uncorrected.
extends: paper
title: Geneva on the paper's fit

transmission: {beta: null}
observations:
  cases: {held_out: true, development: true}
  admissions: {development: true}
  deaths: {held_out: true, development: true}
surveys:
  spring 2020: {held_out: true, development: true}

fit:
  surrogate: stochastic_homogeneous
  likelihood: least_squares
  drift: false
  until: 2021-06-27
  seeding_between: [2020-01-24, 2020-02-25]
  beta:
    # Thirteen betas, as in the paper. The windows tile the calendar, so they say nothing of any lockdown.
    change_dates: [2020-03-04, 2020-04-13, 2020-05-23, 2020-07-02, 2020-08-11, 2020-09-20, 2020-10-30, 2020-12-09,
                   2021-01-18, 2021-02-27, 2021-04-08, 2021-05-18]
    date_window_days: 20
    bounds: [0.01, 2.5]
  risk:
    admissions: {scale_sd: 2}
  starts: 4
  correction_rounds: 0
  draws: 1
