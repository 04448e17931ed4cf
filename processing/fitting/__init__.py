"""What every method works with: one frequency of a scan, and the linear model of the AUT and other sources."""
