"""The environment variables through which a run steers its notebooks."""

# Where exhibits are saved, and in which format besides PNG. Unset, a notebook only shows them.
EXHIBITS_FOLDER = "LINESLIB_EXHIBITS"
EXHIBITS_FORMAT = "LINESLIB_FORMAT"

# Outputs repeat only without progress bars, hash randomisation and threaded sums.
REPEATABLE = {
    "TQDM_DISABLE": "1",
    "PYTHONHASHSEED": "0",
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
}
