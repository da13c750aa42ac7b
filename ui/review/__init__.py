"""The review window, in which a finished study is browsed and corrected."""
