"""What ./reproduce.sh --test runs. Its arguments go to pytest."""

import subprocess
import sys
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
    failed = []
    for tool, *options in [*CHECKS, PYTEST + arguments]:
        print(f"== {tool} {' '.join(options)}", flush=True)
        if subprocess.run([TOOLS / tool, *options], cwd=ROOT).returncode != 0:
            failed.append(" ".join([tool, *options[:1]]))
    return f"failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
