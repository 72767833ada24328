"""The paper's claims, judged from what the notebook has computed at the paper's values."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from lineslib import ExponentialLine, Performance
from lineslib.exhibits import Claim
from lineslib.papers.chang_gershwin import _example_claims as examples
from lineslib.papers.chang_gershwin import _theory_claims as theory


def claims(
    *,
    batch_line: Callable[..., ExponentialLine],
    equations: Mapping[tuple[int, int, str], Any],
    identities: Mapping[str, Any],
    is_mirrored: bool,
    cases: pd.DataFrame,
    random_lines: Sequence[ExponentialLine],
    example: pd.DataFrame,
    by_buffer: pd.DataFrame,
    by_batch: pd.DataFrame,
    single_parts: pd.Series,
    by_size: pd.DataFrame,
    simulated: Performance,
) -> Iterator[Claim]:
    """Every claim. The arguments are the notebook's variables of the same names."""
    yield from theory.identity_claims(equations, identities, is_mirrored)
    yield from theory.class_claims(batch_line, cases, random_lines)
    yield from theory.scheme_claims(batch_line)
    yield from examples.residue_claims(example)
    yield from examples.buffer_claims(batch_line, by_buffer)
    yield from examples.batch_claims(batch_line, by_batch, single_parts, simulated)
    yield from examples.fixed_rate_claims(by_size)
