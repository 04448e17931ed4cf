"""Samples over ZMQ, from the engine to solvers in other processes."""
