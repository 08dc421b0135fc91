# Temerev et al.'s whole method: betas from the surrogate, and then the radius and the global share on the full model.
extends: paper_fit
title: Geneva on the paper's fit of the radius and the global share
replicates: 100

spatial_fit:
  # Most runs that take off die out in the summer of 2020, which the real epidemic outlasted.
  lasting_until: 2020-09-01
  searches:
    baseline: &within {radius_m: [50, 500], global_share: [0.0001, 0.01]}
    wider: &beyond {radius_m: [20, 5000], global_share: [0.00001, 1]}
    ten published betas: *within
    ten published betas, wider: *beyond
    thirteen published betas:
      <<: *within
      # The third version gives no dates for its last three. The windows tile the time up to the end of the data.
      later_betas: &last_three
        - {beta: 0.15, between: [2020-11-21, 2021-01-31]}
        - {beta: 0.34, between: [2021-02-01, 2021-04-15]}
        - {beta: 0.41, between: [2021-04-16, 2021-06-27]}
    thirteen published betas, wider: {<<: *beyond, later_betas: *last_three}

scenarios:
  wider: {}
  ten published betas: &published
    fit: null
    transmission:
      beta: {2020-01-24: 1.0, 2020-03-04: 0.7, 2020-03-15: 0.09, 2020-05-13: 0.2, 2020-06-10: 0.2, 2020-07-08: 0.34,
             2020-09-05: 0.59, 2020-10-15: 0.3, 2020-11-01: 0.1, 2020-11-20: 0.3}
  ten published betas, wider: *published
  thirteen published betas: *published
  thirteen published betas, wider: *published
