"""From samples to far fields: pure numerics, with no files and no instruments."""

import lazy_loader

# Exports are listed in __init__.pyi and load on first use, so planning never waits for numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
