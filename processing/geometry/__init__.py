"""What the poses of a scan reveal: its surface, its coverage and its polarisations."""
