"""The Valsalva manoeuvre, deep breathing, the active stand and carotid sinus massage."""
