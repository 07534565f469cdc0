# SPDX-License-Identifier: GPL-3.0-or-later
# Packages from conda-forge. environment.yml lists those that build and run the module.

conda_slow="doctest"
conda_lint="doctest"
conda_docs="doxygen"
conda_drawings="graphviz"

checkout_conda_prefix=$root/build/conda

# Prints the program that installs conda packages. Their shell hooks set the two variables.
conda_program() {
    local name
    for name in "${MAMBA_EXE:-}" "${CONDA_EXE:-}" micromamba mamba conda; do
        type -P "$name" && return
    done
    return 1
}

# conda_has PREFIX PACKAGE. A record is named PACKAGE-VERSION-BUILD.json.
conda_has() {
    local records=("$1/conda-meta/$2"-[0-9]*.json)
    [[ -e ${records[0]} ]] || return
    # conda-forge lets a Qwt for Qt 6 stand beside a GNU Radio for Qt 5, which cannot use it.
    [[ $2 != qwt ]] || ! grep -q '"qt6-main' "${records[0]}" ||
        grep -qs '"qt6-main' "$1"/conda-meta/gnuradio-qtgui-[0-9]*.json
}

environment_packages() {
    tr -d '\r' <"$root/environment.yml" | sed -n '/^dependencies:/,$s/^ *- \([^ ]*\).*/\1/p'
}

# first_too_old PREFIX [MIN_GNURADIO]. Names a package that is older than environment.yml allows,
# and fails if there is none. MIN_GNURADIO replaces that file's minimum for GNU Radio.
first_too_old() {
    local package name minimum records version
    while read -r package; do
        name=${package%>=*} minimum=${package#*>=}
        [[ $name != gnuradio ]] || minimum=${2:-$minimum}
        records=("$1/conda-meta/$name"-[0-9]*.json)
        [[ $package == *">="* && -e ${records[0]} ]] || continue
        version=${records[0]##*/"$name"-}
        version=${version%-*}
        printf '%s\n' "$minimum" "$version" | sort -CV && continue
        echo "$name $version, and $minimum or later is needed"
        return 0
    done < <(environment_packages)
    return 1
}

conda_is_active() { [[ -n ${CONDA_PREFIX:-} && -d $CONDA_PREFIX/conda-meta ]]; }

# conda activates `base` in every shell, so that one counts only if it has GNU Radio.
conda_is_chosen() {
    conda_is_active && { [[ ${CONDA_DEFAULT_ENV:-} != base ]] || conda_has "$CONDA_PREFIX" gnuradio-core; }
}

# Packages set and unset variables such as CXX in these hooks.
run_conda_hooks() {
    local hook
    for hook in "$CONDA_PREFIX/etc/conda/$1.d"/*.sh; do
        # shellcheck disable=SC1090
        [[ ! -e $hook ]] || source "$hook" >/dev/null
    done
}

activate_conda() {
    [[ ${CONDA_PREFIX:-} == "$1" ]] || leave_conda
    export CONDA_PREFIX=$1 CONDA_DEFAULT_ENV=$1 PATH=$1/bin:$PATH
    run_conda_hooks activate
}

leave_conda() {
    conda_is_active || return 0
    run_conda_hooks deactivate
    PATH=$(tr : '\n' <<<"$PATH" | grep -vxF "$CONDA_PREFIX/bin" | tr '\n' :)
    PATH=${PATH%:}
    unset CONDA_PREFIX CONDA_DEFAULT_ENV
}

# install_from_conda PREFIX [PACKAGES]. Gives the environment what it lacks of environment.yml and
# of PACKAGES, and activates it.
install_from_conda() {
    local prefix=$1 missing=() package program too_old action=install
    [[ $prefix != *" "* ]] || die "conda's build tools do not work in a path with a space: $prefix
Make an environment elsewhere, and activate it: conda env create -f environment.yml"
    if [[ $prefix == "$checkout_conda_prefix" ]]; then
        # The scripts' own environment is made again if it is outdated, or if the checkout has moved,
        # since it holds absolute paths. The stamp is empty if its creation was interrupted, and
        # absent if the user made it.
        local stamp=$prefix.created-at
        if [[ -e $stamp ]]; then
            grep -qxF "$prefix" "$stamp" && ! first_too_old "$prefix" >/dev/null || rm -rf "$prefix"
        fi
        [[ -e $prefix ]] || { action=create && mkdir -p "${prefix%/*}" && : >"$stamp"; }
    fi
    # An upgrade could break what else the user has built there.
    if too_old=$(first_too_old "$prefix" "$min_gnuradio"); then
        die "$prefix has $too_old. Nothing was installed.
Upgrade it, or make a new environment and activate that: conda env create -f environment.yml"
    fi
    while read -r package; do
        conda_has "$prefix" "${package%%[<=>]*}" || missing+=("$package")
    done < <(environment_packages)
    for package in ${2:-}; do
        conda_has "$prefix" "$package" || missing+=("$package")
    done
    if ((${#missing[@]})); then
        program=$(conda_program) ||
            die "neither conda nor micromamba is on PATH, to install into $prefix: ${missing[*]}"
        echo "Installing from conda-forge into $prefix: ${missing[*]}"
        "$program" "$action" -y -q -p "$prefix" --override-channels -c conda-forge "${missing[@]}" ||
            die "${program##*/} could not install those. If they conflict with what the environment
has, make a new one, and activate it: ${program##*/} env create -f environment.yml"
        [[ $action != create ]] || echo "$prefix" >"$stamp"
    fi
    if ((${#missing[@]})) || [[ ${CONDA_PREFIX:-} != "$prefix" || :$PATH: != *":$prefix/bin:"* ]]; then
        activate_conda "$prefix"
    fi
}

# A number that changes with the environment, and with the packages that a build is tied to.
conda_checksum() {
    printf '%s\n' "$1"/conda-meta/{python,gnuradio-core,cxx-compiler,pybind11}-[0-9]*.json |
        cksum | cut -d ' ' -f 1
}
