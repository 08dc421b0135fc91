# COVID-19 in 2020-21, for any region to extend. docs/calibration.md gives the source of each value.
disease:
  latent: {mean_days: 5}
  infectious: {mean_days: 6.25}
  seroconversion_days: 14

outcomes:
  cases:
    risk: 1
    delay: {distribution: gamma, shape: 3, mean_days: 4}
    reported_share: 0.4
  admissions:
    # Salje et al. 2020, second-hand.
    risk: {0-19: 0.001, 20-29: 0.005, 30-39: 0.011, 40-49: 0.014, 50-59: 0.029, 60-69: 0.058,
           70-74: 0.093, 75+: 0.194}
    delay: {distribution: gamma, shape: 3, mean_days: 7}
    stay: {distribution: gamma, shape: 2, mean_days: 10}
  deaths:
    # Perez-Saez et al.'s levels for Geneva in spring 2020, with Salje et al.'s shape; second-hand.
    risk: {0-19: 0.00001, 20-29: 0.000018, 30-39: 0.000071, 40-49: 0.00018, 50-59: 0.00083, 60-64: 0.0029,
           65-69: 0.011, 70-74: 0.030, 75+: 0.089}
    delay: {distribution: gamma, shape: 4, mean_days: 16}
