"""Runs the notebooks and collects their exhibits: `python -m lineslib.reproduce --help`."""
