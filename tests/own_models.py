"""Two models as a user would add them. One is the very class in docs/extending.md."""

import re
from dataclasses import dataclass
from pathlib import Path

import lineslib as ll

_PAGE = (Path(__file__).parents[1] / "docs" / "extending.md").read_text(encoding="utf-8")
_NAMES = {"ll": ll, "__name__": __name__}
exec(re.search(r"```python\n(from dataclasses.*?)```", _PAGE, re.DOTALL)[1], _NAMES)
ScrapLine = _NAMES["ScrapLine"]


@dataclass(frozen=True)
class Queues(ll.Line):
    """Reliable machines with exponential cycle times."""

    rates: tuple
    buffers: tuple
    time = "continuous"

    def start_state(self):
        return (0,) * len(self.buffers)

    def rule(self, state):
        for i, works in enumerate(self.measures(state)["efficiency"]):
            after = tuple(level + (k == i) - (k == i - 1) for k, level in enumerate(state))
            yield after, self.rates[i] * works, i == len(state)

    def measures(self, state):
        starved = [False, *(level == 0 for level in state)]
        full = [*(level == size for level, size in zip(state, self.buffers, strict=True)), False]
        return {
            "buffer_levels": state,
            "efficiency": [not (a or b) for a, b in zip(starved, full, strict=True)],
            "blocking": [b and not a for a, b in zip(starved, full, strict=True)],
            "starvation": starved,
        }
