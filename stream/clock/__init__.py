"""From the senders' stamps to the study's time."""
