"""Charts as plain data, drawn by `chart` in Qt and by `printing` in Matplotlib."""
