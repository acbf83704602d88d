"""What a run tells its user. The command line prints these records, and Dagster stores them with the run."""

import logging

# Below INFO: a line that the next one replaces, shown only on a terminal.
PROGRESS = 15

log = logging.getLogger("gridstock")
log.setLevel(PROGRESS)
log.propagate = False
log.addHandler(logging.NullHandler())
