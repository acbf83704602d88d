# For `dagster dev` in the checkout. `gridstock ui` keeps its own settings in the output folder.
nux:
  enabled: false
telemetry:
  enabled: false
