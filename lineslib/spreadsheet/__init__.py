"""Reads a line from a spreadsheet. The format is described in docs/spreadsheet.md."""

from lineslib.spreadsheet._reader import read_line

__all__ = ["read_line"]
