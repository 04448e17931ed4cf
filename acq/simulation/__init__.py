"""Building the simulated range that a scan file's [sim] section describes."""

from .truth import sample_truth, true_pattern
from .world import build_world

__all__ = ["build_world", "sample_truth", "true_pattern"]
