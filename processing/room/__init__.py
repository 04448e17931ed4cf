"""The room as a part of a probe that stands still, learnt together with an unknown antenna."""
