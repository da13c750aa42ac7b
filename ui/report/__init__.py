"""report.pdf: vector, black and white, and made without a display."""
