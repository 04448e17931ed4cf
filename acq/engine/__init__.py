"""Running a plan on instruments."""
