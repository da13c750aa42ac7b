"""QRS detection, lead choice and ECG quality."""
