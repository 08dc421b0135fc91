# What the two studies of de Vlas and Coffeng's cluster model share. Their dates are arbitrary.
start: 2020-01-01
population:
  contact_weight_shape: 3.4
transmission: {supercluster_share: 0.05, global_share: 0.05}
seeding: {initial_cases: 50}

outcomes:
  intensive_care:
    # One infection in 182.
    risk: 0.0054945
    after: exposure
    delay: {distribution: weibull, shape: 10, mean_days: 14}
    stay: {distribution: weibull, shape: 1.24, mean_days: 19.8}
