"""Sample and approximate entropy, and their linear surrogates."""
