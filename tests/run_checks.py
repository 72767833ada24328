"""What ./reproduce.sh --test runs. Its arguments go to pytest."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TOOLS = Path(sys.executable).parent
# A notebook's cells must stay together on one worker, hence loadscope.
PYTEST = ["pytest", "-q", "--nbval", "--nbval-current-env", "--dist", "loadscope", "-n", "2"]
CHECKS = [
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "."],
    ["mypy"],
    ["lint-imports", "--no-cache"],
]


def main(arguments):
    with tempfile.TemporaryDirectory() as fresh:
        # The notebooks save their exhibits while nbval runs them, which spares a second run.
        everything = [
            ([*PYTEST, "notebooks"], {"LINESLIB_EXHIBITS": fresh}),
            ([*PYTEST, "tests", "lineslib"], {"FRESH_EXHIBITS": fresh}),
        ]
        tests = [(PYTEST + arguments, {})] if arguments else everything
        failed = []
        for (tool, *options), variables in [*((check, {}) for check in CHECKS), *tests]:
            print(f"== {tool} {' '.join(options)}", flush=True)
            run = subprocess.run([TOOLS / tool, *options], cwd=ROOT, env=os.environ | variables)
            if run.returncode != 0:
                failed.append(" ".join([tool, *options[-1:]]))
    return f"failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
