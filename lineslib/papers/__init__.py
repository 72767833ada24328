"""Support for the paper notebooks: each paper's inputs, printed values, figures and claims.

This package changes together with the notebooks. It is not part of the public interface.
"""

# Students' copies of the lessons import these two from here.
from lineslib.exhibits import say, show_table

__all__ = ["say", "show_table"]
