"""The command line, replay, the simulated patient and cohort tables."""
