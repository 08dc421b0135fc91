# The same fit, whose replicates run free. Its result folder is kept.
extends: guided
fit: {guided: false}
forecast: null
