#!/usr/bin/env bash
# Sets up .venv if needed, then hands over to Python. See ./reproduce.sh --help.
set -euo pipefail

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")" && pwd)
venv=$root/.venv
python=$venv/bin/python
stamp=$venv/installed-from

find_python() {
    local candidate candidates=(python3 python python3.14 python3.13 python3.12 python3.11)
    if [ -n "${PYTHON:-}" ]; then candidates=("$PYTHON"); fi
    for candidate in "${candidates[@]}"; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            "$candidate" -c 'import sys; print(sys.executable)'
            return
        fi
    done
    echo "error: Python 3.11 or newer is needed; tried ${candidates[*]}. Set PYTHON to one." >&2
    return 1
}

set_up() {
    local wanted base install
    # The path is part of the stamp because an editable install breaks when its folder moves.
    wanted="$root $(cat "$root/requirements.txt" "$root/pyproject.toml" | cksum)"
    if [ -x "$python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then return; fi

    base=$(find_python)
    echo "Setting up $venv (a few minutes, once)" >&2
    if command -v uv >/dev/null; then
        uv venv --quiet --allow-existing --python "$base" "$venv"
        install=(uv pip install --quiet --compile-bytecode --python "$python")
    else
        "$base" -m venv "$venv"
        install=("$python" -m pip install --quiet --disable-pip-version-check)
    fi
    (
        cd "$root"
        "${install[@]}" --only-binary :all: -r requirements.txt
        "${install[@]}" --no-deps --no-build-isolation -e .
    )
    echo "$wanted" >"$stamp"
}

set_up
# A kernel registered elsewhere must not stand in for this environment's.
export JUPYTER_PREFER_ENV_PATH=1 PATH="$venv/bin:$PATH"
unset JUPYTER_PATH

case "${1:-}" in
    --setup) exec "$python" -P -m lineslib.reproduce._compilation ;;
    --test) exec "$python" "$root/tests/run_checks.py" "${@:2}" ;;
    --lab)
        cd "$root"
        exec "$python" -m jupyterlab --LabApp.default_url=/lab/tree/notebooks/start-here.ipynb "${@:2}"
        ;;
    # -P: a file such as random.py in the user's folder must not shadow a module.
    *) exec "$python" -P -m lineslib.reproduce "$@" ;;
esac
