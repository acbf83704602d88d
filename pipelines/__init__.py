"""How Gridstock is run: definitions, jobs, schedules, sensors and the command line."""
