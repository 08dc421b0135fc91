# Jobs on any scheduler whose submit command takes a script. This one is for PBS Pro; docs/clusters.md has others.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime=00:{resources.runtime}:00
cluster-generic-cancel-cmd: qdel
jobs: 100
local-cores: 2
retries: 2
keep-going: true
latency-wait: 60
