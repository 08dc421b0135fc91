# No fit. Its events are those of the study's own values; `truth` changes only the synthetic observations.
extends: covid19_variants
start: 2020-11-02
end: 2021-01-10
replicates: 2
population: {town: {people: 1500}}
transmission: {r0: 1.8}
variants: {alpha: {seeding: {per_residents: 1000}}, delta: null, omicron: null}
synthetic: {truth: {disease: {dispersion_k: 0.2}}}
sensitivity: {alternatives: {slower: {disease: {latent: {mean_days: 5}}}}, replicates: 2}
