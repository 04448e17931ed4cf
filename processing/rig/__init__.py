"""The rig's own errors, as they show in a scan."""
