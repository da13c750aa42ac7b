"""The two-component model of pressure, and the windows that it shares with the baroreflex."""
