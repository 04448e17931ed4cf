"""One room for all frequencies, learnt from one sphere over a band."""
