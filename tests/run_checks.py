"""What ./reproduce.sh --test runs. Its arguments go to pytest."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# A notebook's cells must stay together on one worker, hence loadscope.
PYTEST = ["pytest", "-q", "--nbval", "--nbval-current-env", "--dist", "loadscope", "-n", "2"]
CHECKS = [
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "."],
    ["mypy"],
    PYTEST + sys.argv[1:],
]

failed = []
for check in CHECKS:
    print(f"== {' '.join(check)}", flush=True)
    if subprocess.run([sys.executable, "-m", *check], cwd=ROOT).returncode != 0:
        failed.append(" ".join(check[:2]))
if failed:
    sys.exit(f"failed: {', '.join(failed)}")
