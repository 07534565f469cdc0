# SPDX-License-Identifier: GPL-3.0-or-later
# A venv on top of GNU Radio's Python, so that nothing from PyPI goes into that Python itself.

pip_extras="distributed sigmf"
# Pinned, since each version of Hypothesis draws other examples.
pip_test="pytest==8.4.2 pytest-xdist==3.8.0 hypothesis==6.140.3"
pip_slow="nbclient ipykernel"
# Pinned, since each version writes the stubs a little differently.
pip_stubs="pybind11-stubgen==2.5.5 docstring_parser==0.18.0"
# Pinned, since each version formats and warns a little differently.
pip_lint="ruff==0.17.8 mypy==2.5.0 types-PyYAML clang-format==19.1.7 clang-tidy==19.1.0.1"
# Later versions need a newer rich, which would hide the system's own from the tests.
pip_lint+=" import-linter==2.5.2"
# Pinned, since a new warning fails the build. Later versions need Python 3.11.
pip_docs="sphinx==8.1.3 myst-parser==4.0.1 breathe==4.36.0 furo==2025.9.25"

# Prints a Python that has a GNU Radio that is new enough. The python3 that is first on PATH, such
# as pyenv's, often has none.
gnuradio_python() {
    local candidate check='
import re, sys
from gnuradio import gr
def numbers(version): return [int(part) for part in re.findall(r"\d+", version)]
sys.exit(numbers(gr.version()) < numbers(sys.argv[1]))'
    while read -r candidate; do
        if PYTHONPATH='' "$candidate" -c "$check" "$min_gnuradio" 2>/dev/null </dev/null; then
            echo "$candidate"
            return
        fi
    done < <(python_candidates)
    return 1
}

python_candidates() {
    if [[ -n $conda_prefix ]]; then
        echo "$conda_prefix/bin/python"
    elif [[ -n ${ONEBITMIMO_PYTHON:-} ]]; then
        echo "$ONEBITMIMO_PYTHON"
    else
        echo /usr/bin/python3
        type -ap python3
    fi
}

make_venv() {
    local interpreter
    # The stamp is older than the interpreter once a system upgrade has replaced that.
    [[ -x $venv/bin/python && $venv/ready -nt $venv/bin/python ]] && return
    interpreter=$(gnuradio_python) ||
        die "none of these can import GNU Radio $min_gnuradio or later:
$(python_candidates)
Upgrade GNU Radio there. Outside conda, ONEBITMIMO_PYTHON can name another Python."
    "$interpreter" -m venv --clear --system-site-packages "$venv" || die "could not make $venv"
    touch "$venv/ready"
}

install_from_pip() {
    local missing=() package
    for package in $1; do
        grep -qxF "$package" "$venv/ready" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing from PyPI into ${venv#"$root"/}: ${missing[*]}"
    # GNU Radio is built against the NumPy that came with it, so pip must keep that one.
    "$venv/bin/python" -m pip install -q "${missing[@]}" \
        "numpy==$("$venv/bin/python" -c 'import numpy; print(numpy.__version__)')" ||
        die "pip could not install: ${missing[*]}"
    printf '%s\n' "${missing[@]}" >>"$venv/ready"
}
