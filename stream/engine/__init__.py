"""The one engine behind live and offline runs."""
