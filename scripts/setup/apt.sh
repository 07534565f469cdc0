# SPDX-License-Identifier: GPL-3.0-or-later
# Packages from Debian and Ubuntu.

apt_gnuradio="gnuradio gnuradio-dev"
apt_run="g++ cmake ninja-build pkg-config pybind11-dev libeigen3-dev libhwy-dev libfftw3-dev
    python3-dev python3-venv python3-numpy python3-scipy python3-h5py python3-click python3-rich
    python3-matplotlib python3-yaml python3-cloudpickle python3-packaging python3-pyqtgraph
    gir1.2-gtk-3.0 librsvg2-common"
apt_test="libsoapysdr-dev"
apt_slow="libopenblas0-pthread git make dpkg-dev file uhd-soapysdr ccache doctest-dev xvfb"
# For the kernels on an emulated ARM CPU. On ARM itself, g++ is the compiler for that.
case $(uname -m) in
x86_64) apt_slow+=" qemu-user g++-aarch64-linux-gnu" ;;
aarch64) apt_slow+=" qemu-user" ;;
esac
# clang-tidy reads the C++ of the tests too, so it needs their headers.
apt_lint="ccache doctest-dev $apt_test"
apt_benchmark="libopenblas0-pthread"
apt_docs="doxygen fonts-lmodern"
apt_drawings="graphviz"

can_become_root() { ((EUID == 0)) || has sudo; }

as_root() { if ((EUID)); then sudo "$@"; else "$@"; fi; }

# Prints the version of GNU Radio that apt has installed, if any.
installed_apt_gnuradio() {
    dpkg-query -W -f '${db:Status-Status} ${Version}\n' gnuradio 2>/dev/null | sed -n 's/^installed //p'
}

offered_apt_gnuradio() {
    LC_ALL=C apt-cache policy gnuradio 2>/dev/null | sed -n 's/^ *Candidate: \([0-9]\)/\1/p'
}

# Succeeds if apt has, or can install, a GNU Radio that is new enough. If not, sets $apt_obstacle.
apt_has_gnuradio() {
    local version
    apt_obstacle="this system has no apt"
    has apt-get && has dpkg-query || return
    version=$(installed_apt_gnuradio)
    if [[ -z $version ]]; then
        # A new system has no package lists yet.
        if [[ -z $(offered_apt_gnuradio) && ! -d $checkout_conda_prefix ]] && can_become_root; then
            as_root apt-get update -qq
        fi
        version=$(offered_apt_gnuradio)
    fi
    apt_obstacle="apt has ${version:+only }${version:-no GNU Radio}"
    [[ -n $version ]] && dpkg --compare-versions "$version" ge "$min_gnuradio"
}

install_from_apt() {
    local wanted=$1 missing=() package installed
    # shellcheck disable=SC2086
    installed=" $(dpkg-query -W -f '${db:Status-Status} ${Package}\n' $wanted 2>/dev/null |
        sed -n 's/^installed //p' | xargs) "
    for package in $wanted; do
        [[ $installed == *" $package "* ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    local other_way="Without root, install conda or micromamba, and set ONEBITMIMO_PLATFORM=conda."
    can_become_root || die "there is no sudo. As root, run: apt-get install ${missing[*]}
$other_way"
    echo "Installing from apt: ${missing[*]}"
    as_root apt-get update -qq || echo "apt-get update failed; trying the lists at hand."
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${missing[@]}" ||
        die "apt could not install: ${missing[*]}
$other_way"
}
