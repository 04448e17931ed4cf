"""Where a rig's axes put the probe and the AUT, and how long they take."""
