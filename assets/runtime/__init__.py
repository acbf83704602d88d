"""What every stage uses: settings, the case's tables, the warehouse, workers and the log. It knows no stage."""
