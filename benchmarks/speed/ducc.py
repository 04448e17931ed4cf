"""Test fields for ducc0."""

import numpy as np


def random_coefficients(order):
    """Two real fields of spin 1, in ducc0's layout."""
    coefficients = np.random.default_rng(0).normal(size=(2, 2, (order + 1) * (order + 2) // 2, 2)) @ [1, 1j]
    coefficients[..., : order + 1].imag = 0  # m = 0
    coefficients[..., 0] = 0
    return coefficients
