# The study that runs when no target is named, and that `backtest` and `profile` work on.
study: geneva
# A folder that is searched before any download. GEOSEIR_MIRROR takes precedence.
mirror: null
# These override the study's own values, as in: --config replicates=20
replicates: null
replicates_per_job: null
seed: null
# For the target `trials`: which set of seeds to use (reporting or tuning), and how many epidemics to simulate.
trial_seeds: reporting
trial_epidemics: 120
