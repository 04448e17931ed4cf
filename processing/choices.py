"""The names that `method` and `transform` may take. Kept apart so that scan files can be checked without numba."""

METHODS = (
    "auto",
    "none",
    "gate",
    "pencil",
    "mode-filter",
    "aperture",
    "beamform",
    "centres",
    "centres-unlocated",
    "images",
    "multiprobe",
    "multiprobe-centres",
    "multidistance",
    "svd",
    "plates",
    "plates-direct",
    "plates-fourier",
    "plates-gaussian",
    "tzf",
    "synthesis",
    "synthesis-disc",
)
TRANSFORMS = ("auto", "spherical", "rings", "least-squares", "planar", "cylindrical", "cut")
