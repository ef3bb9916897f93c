# Sourced by the other scripts. `prepare EXTRAS` makes .venv and installs timbrel into it, once.

root=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
venv=${TIMBREL_VENV:-$root/.venv}

find_python() {
    for candidate in ${PYTHON:-python3 python3.14 python3.13 python3.12 python3.11 python}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "timbrel needs Python 3.11 or later. Install it, or name it in \$PYTHON." >&2
    return 1
}

prepare() {
    compile=--compile
    if [ "$1" = test ]; then
        # The tests import little of their many packages, so it is quicker to compile them on first use.
        compile=--no-compile
        unset PYTHONDONTWRITEBYTECODE
    fi
    stamp=$venv/installed-${1:-base}
    wanted="$root $(cksum <"$root/pyproject.toml")"
    if [ -x "$venv/bin/python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
        return
    fi
    echo "Setting up $venv; this takes a minute or two, once." >&2
    if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
        python=$(find_python)
        "$python" -m venv "$venv" >&2
    fi
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "$compile" --editable "$root${1:+[$1]}" >&2
    # Where Python may not write bytecode itself, every command would compile the sources again.
    "$venv/bin/python" -m compileall -q "$root/indexer" "$root/recommender" "$root/timbrel" >&2
    echo "$wanted" >"$stamp"
}

# One process more than there are cores, since many tests wait for a daemon or a browser.
run_tests() {
    processes=$(($(getconf _NPROCESSORS_ONLN) + 1))
    exec "$venv/bin/pytest" --numprocesses "$processes" --maxprocesses 8 --dist loadfile --no-loadscope-reorder "$@"
}
