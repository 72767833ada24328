"""Showing a notebook's prose, figures, tables and claims, and saving them when a run asks.

This package changes together with the notebooks. It is not part of the public interface.
"""

from lineslib.exhibits._exhibits import Exhibits, say, show_sum, show_table, title
from lineslib.exhibits._pictures import show_picture

__all__ = ["Exhibits", "say", "show_picture", "show_sum", "show_table", "title"]
