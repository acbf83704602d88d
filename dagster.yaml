# For `dagster dev` in the checkout. `gridstock ui` keeps its own settings in the output folder.
telemetry:
  enabled: false
