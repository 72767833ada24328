"""The exceptions that lineslib adds to Python's own."""


class ConvergenceError(RuntimeError):
    """An iteration stopped before it reached its tolerance. The message says what to use instead.

    Examples
    --------
    >>> line = ll.BernoulliLine([0.9, 0.8], [2])
    >>> try:
    ...     result = line.solve("exact")
    ... except ll.ConvergenceError:
    ...     result = line.simulate(100_000, seed=1)
    >>> result.method
    'exact'
    """
