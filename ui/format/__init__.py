"""The names, number formats and colours that every view shares."""
