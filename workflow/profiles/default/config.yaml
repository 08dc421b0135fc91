# Carry on after a kill without being told to.
rerun-incomplete: true
