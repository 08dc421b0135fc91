# Jobs on Slurm. Each asks for the memory and time that its rule derives from the population. See docs/clusters.md.
__use_yte__: true
__definitions__:
  - from subprocess import getoutput

executor: slurm
jobs: 100
local-cores: 2
retries: 2
keep-going: true
latency-wait: 60
# By default the plugin asks sacct wherever that is installed, and on a cluster without accounting it waits for ever.
slurm-status-command: ?"sacct" if "accounting_storage/slurmdbd" in getoutput("scontrol show config") else "squeue"
slurm-init-seconds-before-status-checks: 10
# As an argument of sbatch, the command would pass through one more shell.
slurm-pass-command-as-script: true
