"""The ORANI family of general equilibrium models, in levels, in Pyomo.

The public interface is the names in `__all__`, and their methods that the docs describe. They are
listed in `__init__.pyi` and load on first use, so that the command line starts quickly.
"""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
