import joblib
import pytest

from lineslib import BernoulliLine
from lineslib.design import sweep

GRID = {"p": [0.7, 0.9], "size": range(1, 4)}


def solve(p, size):
    return BernoulliLine([p, p], [size]).solve()


def test_one_row_a_combination_with_the_measures_as_columns():
    table = sweep(solve, GRID)
    assert table[["p", "size"]].to_numpy().tolist()[:4] == [[0.7, 1], [0.7, 2], [0.7, 3], [0.9, 1]]
    closed_form = table.p * table["size"] / (table["size"] + 1 - table.p)
    assert table.production_rate.tolist() == pytest.approx(closed_form.tolist())
    assert {"buffer_levels_1", "blocking_2", "lead_time"} < set(table)


def test_numbers_and_mappings_become_columns():
    assert sweep(lambda x: 2 * x, {"x": [3]}).to_dict("records") == [{"x": 3, "value": 6}]
    assert sweep(lambda x: {"y": -x}, {"x": [3]}).to_dict("records") == [{"x": 3, "y": -3}]


def test_a_failure_says_where_the_sweep_was():
    with pytest.raises(ValueError, match=r"(?s)at most 1.*'p': 1.5"):
        sweep(solve, {"p": [0.5, 1.5], "size": [1]})


@pytest.mark.parametrize(
    "grid", [{"x": []}, {"x": range(10**4), "y": range(10**4)}, {"value": [1]}]
)
def test_unusable_grids_are_refused(grid):
    with pytest.raises(ValueError, match="grid"):
        sweep(lambda **point: 0, grid)


def test_a_backend_that_cannot_stream_its_results_serves_too():
    with joblib.parallel_config(backend="multiprocessing", n_jobs=2):
        table = sweep(complex, {"real": [1, 2], "imag": [3]})
    assert table.value.tolist() == [1 + 3j, 2 + 3j]


def test_a_local_dask_cluster_serves_unchanged():
    distributed = pytest.importorskip("distributed", reason="needs the extra 'dask'")

    def rate_and_place(p, size):
        rate = BernoulliLine([p, p], [size]).solve().production_rate
        return {"rate": rate, "worker": distributed.get_worker().address}

    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(**options, dashboard_address=None) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        table = sweep(rate_and_place, GRID)
    assert table.rate.tolist() == sweep(solve, GRID).production_rate.tolist()
    assert table.worker.str.startswith("tcp://127.0.0.1").all()
