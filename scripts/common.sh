# Shared by the scripts here. Set PYTHON to choose the interpreter.
python=${PYTHON:-python3}

if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
    echo "Sideman needs Python 3.11 or later. Install it, and name it in PYTHON." >&2
    exit 1
fi

# Installs whichever of these Debian packages are missing.
system_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "There is no apt-get here. Tests are skipped if they need one of these: $*" >&2
        return
    fi
    missing=
    for package; do
        dpkg-query -Wf '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    echo "Installing system packages:$missing"
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends $missing >/dev/null
}

install_sideman() {
    if [ ! -x .venv/bin/pip ]; then
        "$python" -c 'import ensurepip' 2>/dev/null || system_packages python3-venv
        "$python" -m venv .venv
    fi
    echo "Installing Sideman into .venv"
    .venv/bin/pip install --quiet --disable-pip-version-check --editable "$1"
}
