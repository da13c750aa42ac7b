"""A test in progress: threads, buffers and the watchdog."""
