"""The home window: the studies of a lab, and everything that can be done with them."""
