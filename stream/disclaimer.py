"""What every window, report and summary says about the product."""

DISCLAIMER = "Research software, not a medical device"
