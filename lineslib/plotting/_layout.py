"""Where the machines of a line with branches go in a drawing."""

from collections.abc import Sequence


def tree_layout(feeds: Sequence[int]) -> list[tuple[int, int]]:
    """The (column, row) of each machine, where machine i feeds machine `feeds[i]`.

    A machine lies one column before the one that it feeds. The first supplier of each machine
    shares its row, and every other branch gets the rows below. The buffer after a machine lies
    half a column after it, in its row.
    """
    last = len(feeds)
    suppliers: list[list[int]] = [[] for _ in range(last + 1)]
    depths = [0] * (last + 1)
    for machine in reversed(range(last)):
        suppliers[feeds[machine]].insert(0, machine)
        depths[machine] = depths[feeds[machine]] + 1
    heights = [1] * (last + 1)
    for machine, own in enumerate(suppliers):
        heights[machine] = sum(heights[supplier] for supplier in own) or 1
    rows = [0] * (last + 1)
    for machine in reversed(range(last + 1)):
        row = rows[machine]
        for supplier in suppliers[machine]:
            rows[supplier], row = row, row + heights[supplier]
    return [(max(depths) - depth, row) for depth, row in zip(depths, rows, strict=True)]
