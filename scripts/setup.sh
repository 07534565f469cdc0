# SPDX-License-Identifier: GPL-3.0-or-later
# Sourced by the other scripts. `prepare GROUP...` installs what those groups lack, builds what
# is stale, and sets $python, $venv and $build. Everything it says goes to standard error.
# It keeps to Bash 3.2, which is what macOS has.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
min_gnuradio=3.10.5
build_name=checkout

source "$root/scripts/setup/apt.sh"
source "$root/scripts/setup/conda.sh"
source "$root/scripts/setup/python.sh"

die() {
    echo "onebitmimo: $*" >&2
    exit 1
}

has() { command -v "$1" >/dev/null; }

cores() { if has nproc; then nproc; else getconf _NPROCESSORS_ONLN; fi; }

# A compiler or a test takes up to 2 GB, so a small machine runs fewer of them than it has cores.
parallel_jobs() {
    local pages jobs
    jobs=$(cores)
    if pages=$(getconf _PHYS_PAGES 2>/dev/null); then
        local fit=$((pages * $(getconf PAGE_SIZE) / 1800000000))
        ((fit >= jobs)) || jobs=$((fit > 0 ? fit : 1))
    fi
    echo "$jobs"
}

# Prints the packages of one kind (apt, conda or pip) for the given groups.
packages_of() {
    local kind=$1 group name
    for group in "${@:2}"; do
        name=${kind}_$group
        echo "${!name:-}"
    done | xargs
}

say_what_to_install() {
    die "$1
The easiest way is to install Miniforge or micromamba, and run this again: it then makes a conda
environment in build/, with all that it needs. Or install these yourself: GNU Radio $min_gnuradio with its
headers and its own pybind11, a C++17 compiler, CMake 3.18, Ninja, Eigen 3.4, Highway 1.0.3, FFTW 3,
and for GNU Radio's Python: NumPy, SciPy, h5py, Click, Rich, Matplotlib, PyYAML, cloudpickle and
PyQtGraph. The tests also need SoapySDR's headers."
}

# Whether to make a conda environment although none was asked for.
conda_is_better() {
    conda_program >/dev/null || return
    if [[ -z $(installed_apt_gnuradio) ]]; then
        conda_is_active || ! can_become_root && return
    fi
    ! apt_has_gnuradio
}

# Sets $conda_prefix to the environment to use, or to nothing for the system's own packages.
choose_platform() {
    case $(uname -s) in
    MINGW* | MSYS* | CYGWIN*) die "this does not run on Windows itself. Use WSL2: see README.md." ;;
    esac
    local platform=${ONEBITMIMO_PLATFORM:-}
    if [[ -z $platform && -n ${ONEBITMIMO_PYTHON:-} ]]; then
        conda_is_active && [[ $ONEBITMIMO_PYTHON == "$CONDA_PREFIX"/* ]] || platform=system
    fi
    conda_prefix=
    case $platform in
    system) ;;
    conda | "")
        if conda_is_chosen; then
            conda_prefix=$CONDA_PREFIX
        elif [[ $platform == conda ]] || conda_is_better; then
            conda_prefix=$checkout_conda_prefix
        fi
        ;;
    *) die "ONEBITMIMO_PLATFORM=$platform is unknown: use system or conda." ;;
    esac
    [[ -n $conda_prefix ]] || leave_conda
}

# Installs GNU Radio and what the groups need beside it. Sets $workspace, the folder that holds
# the venv and the builds for this platform.
install_platform() {
    workspace=$root/build
    if [[ -n $conda_prefix ]]; then
        install_from_conda "$conda_prefix" "$(packages_of conda "$@")"
        workspace+=/for-conda-$(conda_checksum "$conda_prefix")
    elif apt_has_gnuradio; then
        # A GNU Radio that was built from source must not get apt's beside it.
        if [[ -n $(installed_apt_gnuradio) ]] || ! gnuradio_python >/dev/null; then set -- gnuradio "$@"; fi
        install_from_apt "$(packages_of apt run "$@")"
    elif ! gnuradio_python >/dev/null; then
        say_what_to_install "GNU Radio $min_gnuradio or later is needed, and $apt_obstacle. Nothing was installed."
    fi
}

build_module() {
    local log=$build/build.log line source_folder
    has cmake || say_what_to_install "CMake is missing."
    # A build folder holds absolute paths, so it is of no use once the checkout has moved.
    source_folder=$(sed -n 's/^CMAKE_HOME_DIRECTORY:INTERNAL=//p' "$build/CMakeCache.txt" 2>/dev/null)
    if [[ ! $source_folder -ef $root || ! -f $build/cmake_install.cmake ]]; then
        has ninja || say_what_to_install "Ninja is missing."
        echo "Building gr-onebitmimo. The first time, this takes a few minutes."
        rm -rf "$build/CMakeCache.txt" "$build/CMakeFiles" "$build/site"
        mkdir -p "$build"
        # shellcheck disable=SC2086
        cmake -S "$root" -B "$build" -G Ninja ${ONEBITMIMO_CMAKE_FLAGS:-} >"$log" 2>&1 ||
            { cat "$log"; die "CMake failed. docs/installation.md lists what the build needs."; }
    fi
    # With a base folder, ccache also serves other checkouts and the tests of installations.
    CCACHE_BASEDIR=${CCACHE_BASEDIR:-$root} cmake --build "$build" -j "$(parallel_jobs)" 2>&1 |
        tee "$log" | while read -r line; do
        case $line in *"] Building"*) echo "${line%%]*}] ${line##*/}" ;; esac
    done
    ((PIPESTATUS[0] == 0)) || { cat "$log"; die "the build failed."; }
}

prepare() {
    mkdir -p "$root/build"
    {
        # A lock serializes scripts that start together.
        if has flock; then flock 9; fi
        choose_platform
        install_platform "$@"
        venv=$workspace/venv
        build=${ONEBITMIMO_BUILD:-$workspace/$build_name}
        make_venv
        install_from_pip "$(packages_of pip "$@")"
        build_module
    } 9>"$root/build/lock" >&2 </dev/null || exit 1
    python=$venv/bin/python
    export PYTHONPATH=$build/site${PYTHONPATH:+:$PYTHONPATH}
    export GRC_BLOCKS_PATH=$root/grc${GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}
}
