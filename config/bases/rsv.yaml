# Respiratory syncytial virus, for any region to extend. docs/diseases.md gives the source of each value.
# Its reproduction number is that among people without immunity, so add the immunity of earlier seasons.
transmission: {r0: 3}
disease:
  latent: {distribution: gamma, shape: 9, mean_days: 3.8}
  infectious: {distribution: gamma, shape: 8, mean_days: 6.7}
outcomes:
  cases: {risk: 1, after: exposure, delay: {distribution: gamma, shape: 9, mean_days: 6.4}}
