"""The exceptions that lineslib adds to Python's own."""


class ConvergenceError(RuntimeError):
    """An iteration stopped before it reached its tolerance."""
