"""Motion controllers, and their joining into one rig."""
