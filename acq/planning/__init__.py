"""From a scan file to the ordered list of points that a rig will visit."""
