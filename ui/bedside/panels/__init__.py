"""The parts of the monitoring view."""
