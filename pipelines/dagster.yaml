# Dagster's settings for this output folder. Gridstock writes this file once, and keeps your changes.
nux:
  enabled: false
telemetry:
  enabled: false

# A run's messages are in its event log, so nothing needs to capture its console.
# Dagster exports the class from no public module.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager

# Runs take turns at the warehouse anyway. A backfill's months go in order, so that each compares with the last.
concurrency:
  runs:
    max_concurrent_runs: 4
    tag_concurrency_limits:
      - key: dagster/backfill
        limit: 1
