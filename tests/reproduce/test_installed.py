import os
import subprocess
import sys
import zipfile

from lineslib.reproduce._catalogue import CHECKOUT


def test_a_wheel_reproduces_a_paper_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=CHECKOUT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}

    def reproduce(*arguments):
        command = [sys.executable, "-m", "lineslib.reproduce", "hadzic-tomic-2017", *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    assert "outside a checkout" in reproduce().stderr
    result = reproduce("--out", "my results", "-p", "capacity", "3")
    assert result.returncode == 0, result.stderr
    assert (
        "L1,0.8,0.8,0.8,3,3" in (tmp_path / "my results/hadzic-tomic-2017/table-1.csv").read_text()
    )
