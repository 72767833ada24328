"""A stage's stops and memory, from which a simulation's warm-up and length are chosen."""

import numpy as np
from scipy import sparse

from lineslib.fluid._exact import arrays_of
from lineslib.fluid._stage import Stage, as_machine
from lineslib.machine import Machine
from lineslib.markov import solve_irreducible
from lineslib.simulation import Profile, Stop, profile_of

_MOST_EIGENVALUES = 300  # a few hundredths of a second


def member_profile(member: Machine | Stage) -> Profile:
    """Of a general stage, each visit to a state below its top speed counts as a stop."""
    if (machine := as_machine(member)) is not None:
        return profile_of(machine, has_random_cycles=False)
    recurrent = arrays_of(member)
    generator, speeds = recurrent.generator, recurrent.speeds
    outflows = -np.diagonal(generator)
    visits = solve_irreducible(sparse.csr_array(np.maximum(generator, 0.0))) * outflows
    memory = 1 / outflows.min()
    if len(speeds) <= _MOST_EIGENVALUES:  # A group of states can be slow to leave, though none is.
        memory = max(memory, 1 / np.sort(np.abs(np.linalg.eigvals(generator).real))[1])
    stops = tuple(
        Stop(frequency, 1 / outflow, (speeds.max() - speed) / outflow)
        for frequency, outflow, speed in zip(visits, outflows, speeds, strict=True)
        if speed < speeds.max() and frequency > 0
    )
    return Profile(speeds.max(), member.isolated_rate, 0.0, 0.0, stops, memory)
