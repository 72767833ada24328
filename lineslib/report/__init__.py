"""The study of a user's line, put in plain words. docs/report.md describes the result.

This package serves the command `lineslib report` and your-line.ipynb, and changes together with
them. It is not part of the public interface.
"""

from lineslib.report._report import Report
from lineslib.report._study import Study, study

__all__ = ["Report", "Study", "study"]
