# Table S1.1 of de Vlas and Coffeng's supplement, at full size. It needs no download.
# The supplement gives no schedule, so that is ours: see docs/cluster-model.md.
extends: clusters
title: Phased lift of control
end: 2023-06-30
replicates: 8
replicates_per_job: 4

population:
  clusters: {people: 10000000, clusters: 10000, superclusters: 10, size_sigma: 0.95, assortativity: 0.45}
transmission: {beta: 0.1717}
disease:
  latent: {distribution: weibull, shape: 20, mean_days: 5.5}
  infectious: {distribution: weibull, shape: 0.8, mean_days: 10}
outcomes:
  # 109 beds a million.
  intensive_care: {beds: 1090}

interventions:
  control:
    type: control
    level: 0.25
    start_at_infections: 95000
    lift: {first_after_days: 75, every_days: 90, isolation_level: 0.5}

scenarios:
  all at once:
    interventions:
      control: {lift: {every_days: 0}}
