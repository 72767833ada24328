"""Lines in continuous time, whose processing, up and repair times are all exponential."""

from lineslib.exponential._line import ExponentialLine

__all__ = ["ExponentialLine"]
