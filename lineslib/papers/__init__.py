"""Support for the paper notebooks: the papers' inputs and printed values, exhibits and claims.

This package changes together with the notebooks. It is not part of the public interface.
"""

from lineslib.papers._exhibits import Exhibits, say, show_sum, show_table

__all__ = ["Exhibits", "say", "show_sum", "show_table"]
