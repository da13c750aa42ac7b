"""The operator's corrections to a study, and the results that follow from them."""
