# The setting in which a third party ran the original program (paulcon/as-data-sets, after FGugole/UQ_covid19).
# It needs no download. docs/cluster-model.md compares the results.
extends: clusters
title: Phased lift among one million
end: 2021-07-03
replicates: 100

population:
  clusters: {people: 1000000, clusters: 1000, superclusters: 20, size_sigma: 0.95, assortativity: 0.26}
transmission: {beta: 0.5}
disease:
  latent: {distribution: weibull, shape: 17.5, mean_days: 4.6}
  infectious: {mean_days: 5}
outcomes:
  intensive_care: {beds: 109}

interventions:
  first control: &control
    type: control
    start_at_infections: 9500
    days: 60
    level: 0.2
    uptake: 0.888889
    adherence_size: 10
  later control:
    <<: *control
    delay_days: 60
    days: null
    level: 0.25
    adherence_level: 0.2
    lift: {first_after_days: 15, every_days: 50, isolation_level: 0.5}
