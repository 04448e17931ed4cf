"""Looking into the antenna: its aperture field, its elements' excitations, and currents on a box round it."""
