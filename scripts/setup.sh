# Sourced by scripts/demo and scripts/test, from the top of the repository.

say() { printf '%s\n' "$*" >&2; }
fail() { say "$*"; exit 1; }
have() { command -v "$1" >/dev/null 2>&1; }

recent_python() { "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' >/dev/null 2>&1; }

find_python() {
    for candidate in ${PYTHON:-python3 python3.14 python3.13 python3.12 python3.11 python}; do
        if recent_python "$candidate"; then
            echo "$candidate"
            return
        fi
    done
    fail "PLCR needs Python 3.11 or later, and found none. Install it, or set PYTHON to its path."
}

# Runs a command line as root, unless that would mean asking for a password.
as_root() {
    if [ "$(id -u)" = 0 ]; then
        sh -c "$1" >&2
    else
        have sudo && sudo -n true 2>/dev/null && sudo -n sh -c "$1" >&2
    fi
}

apt_install() {
    # One unreachable source fails the update, though the others may have what is needed.
    as_root "apt-get update -qq; DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $*"
}

find_venv() {
    # Git Bash on Windows has Scripts in place of bin.
    if [ -d .venv/Scripts ]; then bin=$PWD/.venv/Scripts; else bin=$PWD/.venv/bin; fi
}

python_for_venv() {
    find_venv
    if recent_python "$bin/python" && [ -e "$bin/activate" ]; then python=$bin/python; return; fi
    python=$(find_python) || exit 1
    if ! "$python" -c 'import ensurepip' 2>/dev/null && have apt-get; then
        package=$("$python" -c 'import sys; print("python%d.%d-venv" % sys.version_info[:2])')
        apt_install "$package" ||
            fail "Python cannot make an environment yet. Run: sudo apt-get install $package"
    fi
}

pango_loads() {
    "$bin/python" -c 'from weasyprint.text.ffi import harfbuzz_subset as h; assert h' \
        >/dev/null 2>&1
}

install_pango() {
    if have brew; then
        # The loader does not look in Homebrew's folder by itself.
        DYLD_FALLBACK_LIBRARY_PATH=$(brew --prefix)/lib:${DYLD_FALLBACK_LIBRARY_PATH:-/usr/lib}
        export DYLD_FALLBACK_LIBRARY_PATH
    fi
    if pango_loads; then return; fi
    say "Pango, which prints the tickets, is missing. Trying to install it."
    if have apt-get; then
        packages="libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"
        advice="Run: sudo apt-get install $packages"
        apt_install "$packages" || true
    elif have brew; then
        advice="Run: brew install pango"
        brew install pango >&2 || true
    else
        if have dnf; then line="dnf install -y pango harfbuzz"
        elif have zypper; then line="zypper install -y libpango-1_0-0 libharfbuzz-subset0"
        elif have apk; then line="apk add pango harfbuzz-subset"
        elif have pacman; then line="pacman -S --needed --noconfirm pango"
        else line=""
        fi
        advice="See https://doc.courtbouillon.org/weasyprint/stable/first_steps.html"
        if [ -n "$line" ]; then
            advice="Run: sudo $line"
            as_root "$line" || true
        fi
    fi
    pango_loads || { say "Pango could not be installed from here. $advice"; return 1; }
}

# Leaves the folder of the environment's programs in $bin.
set_up() {
    python_for_venv
    "$python" scripts/environment.py "$1" || exit
    find_venv
}
