"""Support for your-line.ipynb: the study of a user's line, put in plain words.

This package changes together with that notebook. It is not part of the public interface.
"""

from lineslib.report._report import Report
from lineslib.report._study import Study, study

__all__ = ["Report", "Study", "study"]
