# Sourced by the other scripts, which set $root to the checkout. Leaves an up-to-date .venv there.
# It writes only to standard error and does not change the working directory.

venv="$root/.venv"

is_suitable() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' >/dev/null 2>&1
}

find_python() {
    for candidate in "${PYTHON:-python3}" python3 python3.14 python3.13 python3.12 python3.11 python; do
        if is_suitable "$candidate"; then
            echo "$candidate"
            return
        fi
    done
    echo "nextbatch needs Python 3.11 or newer. Install it, or set PYTHON to its path." >&2
    return 1
}

# Installs a lock file and the project, unless the same are installed already.
# The checkout's path is part of the stamp, because a virtual environment cannot be moved.
install_from() {
    stamp="$venv/$1.installed"
    wanted="$root $(cat "$root/$1" "$root/pyproject.toml" | cksum)"
    if [ -x "$venv/bin/python" ] && [ -f "$stamp" ] && [ "$(cat "$stamp")" = "$wanted" ]; then
        return
    fi
    if ! is_suitable "$venv/bin/python" || ! "$venv/bin/python" -m pip --version >/dev/null 2>&1 || has_moved; then
        python=$(find_python) || exit 1
        "$python" -m venv --clear "$venv" >&2 || {
            echo "Could not create $venv. On Debian or Ubuntu, install python3-venv." >&2
            exit 1
        }
    fi
    echo "$root" >"$venv/checkout"
    echo "Installing $1 into $venv ..." >&2
    pip_install --requirement "$root/$1"
    pip_install --no-deps --no-build-isolation --editable "$root"
    echo "$wanted" >"$stamp"
}

has_moved() {
    [ -f "$venv/checkout" ] && [ "$(cat "$venv/checkout")" != "$root" ]
}

pip_install() {
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "$@" </dev/null >&2 || {
        echo "The installation failed. Mend the cause above and run this again." >&2
        exit 1
    }
}
