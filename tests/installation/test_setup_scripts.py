# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the scripts take GNU Radio from, on systems that are made of stub programs."""

import re
import shutil
import subprocess

import pytest
import yaml

from support.commands import ROOT

TOOLS = ["bash", "cat", "cksum", "cut", "dirname", "env", "grep", "mkdir", "rm", "sed", "sort"]
TOOLS += ["echo", "touch", "tr", "uname", "xargs"]
SPECS = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
PACKAGES = [re.split("[>=]", spec)[0] for spec in SPECS]
MICROMAMBA = """
while [[ $1 != -p ]]; do shift; done
mkdir -p "$2/conda-meta"
for spec in "${@:6}"; do touch "$2/conda-meta/${spec%%[>=]*}-10.0-0.json"; done
"""


class System:
    def __init__(self, folder):
        self.folder, self.bin, self.checkout = folder, folder / "bin", folder / "checkout"
        shutil.copytree(ROOT / "scripts", self.checkout / "scripts")
        shutil.copy(ROOT / "environment.yml", self.checkout)
        self.bin.mkdir()
        for tool in TOOLS:
            (self.bin / tool).symlink_to(shutil.which(tool))
        self.add("sudo", '"$@"', logged=False)

    def add(self, name, code="", logged=True):
        log_line = f'echo "{name} $*" >>"{self.folder}/calls"' if logged else ""
        (self.bin / name).write_text(f"#!{self.bin}/bash\n{log_line}\n{code}\n")
        (self.bin / name).chmod(0o755)

    def add_apt(self, gnuradio):
        self.add("apt-get")
        self.add("apt-cache", f"echo '  Candidate: {gnuradio}'", logged=False)
        self.add("dpkg-query", logged=False)
        self.add("dpkg", r"""printf '%s\n' "$4" "$2" | sort -CV""", logged=False)

    def add_environment(self, packages):
        (self.folder / "env/conda-meta").mkdir(parents=True)
        for name in packages:
            (self.folder / f"env/conda-meta/{name}-10.0-0.json").touch()
        return self.folder / "env"

    def prepare(self, **env):
        """Returns the run, with the variables after it and the `calls` of programs that install."""
        (self.folder / "calls").write_text("")
        steps = "source scripts/setup.sh; choose_platform; install_platform extras test"
        done = subprocess.run(
            [self.bin / "bash", "-c", f'{steps}; echo "=$CXX=$PATH=$conda_prefix"'],
            env={"PATH": str(self.bin)} | {name: str(value) for name, value in env.items()},
            cwd=self.checkout,
            capture_output=True,
            text=True,
        )
        *_, done.compiler, done.path, done.prefix = f"=={done.stdout}".strip().split("=")
        done.calls = [line.split() for line in (self.folder / "calls").read_text().splitlines()]
        return done


@pytest.fixture
def system(tmp_path):
    return System(tmp_path)


def test_apt_is_used_where_it_is_new_enough_and_brings_no_emulator(system):
    system.add_apt("3.10.9.2-1.1ubuntu2")
    system.add("micromamba", MICROMAMBA)
    assert system.prepare().prefix == ""
    done = system.prepare(ONEBITMIMO_PYTHON="a-python-without-gnuradio")
    assert (done.returncode, done.prefix) == (0, "")
    assert {call[0] for call in done.calls} == {"apt-get"}
    assert "gnuradio-dev" in done.calls[-1] and "qemu-user" not in done.calls[-1]


@pytest.mark.parametrize("apt", ["3.10.1.1-2", None])
def test_an_environment_is_made_once_where_apt_is_missing_or_too_old(system, apt):
    if apt:
        system.add_apt(apt)
    system.add("micromamba", MICROMAMBA)
    done = system.prepare()
    (call,) = done.calls
    assert (call[:2], call[-len(SPECS) :]) == (["micromamba", "create"], SPECS)
    assert (done.returncode, done.prefix) == (0, f"{system.checkout}/build/conda")
    assert system.prepare().calls == []


def test_an_environment_that_was_left_half_made_is_made_again(system):
    system.add("micromamba", MICROMAMBA + "exit 1")
    assert "could not install" in system.prepare().stderr
    system.add("micromamba", MICROMAMBA)
    assert system.prepare().calls[0][1] == "create"


def test_an_environment_is_made_again_once_the_checkout_has_moved(system):
    system.add("micromamba", MICROMAMBA)
    system.prepare()
    system.checkout = system.checkout.rename(system.folder / "moved")
    assert system.prepare().calls[0][1] == "create"


def test_the_scripts_own_environment_is_made_again_if_its_gnu_radio_is_outdated(system):
    system.add("micromamba", MICROMAMBA)
    records = system.checkout / "build/conda/conda-meta"
    system.prepare()
    (records / "gnuradio-10.0-0.json").rename(records / "gnuradio-3.10.11.0-py311h1_2.json")
    (call,) = system.prepare().calls
    assert call[1] == "create" and "gnuradio>=3.10.12" in call


def test_an_environment_that_the_user_made_in_the_build_folder_is_kept(system):
    system.add("micromamba", MICROMAMBA)
    (system.checkout / "build").mkdir()
    prefix = system.add_environment(PACKAGES).rename(system.checkout / "build/conda")
    done = system.prepare(CONDA_PREFIX=prefix)
    assert (done.returncode, done.calls, done.prefix) == (0, [], str(prefix))


@pytest.mark.parametrize(("apt", "cause"), [("3.10.1.1-2", "only 3.10.1.1-2"), (None, "no apt")])
def test_without_conda_nothing_is_installed_and_the_fix_is_named(system, apt, cause):
    if apt:
        system.add_apt(apt)
    done = system.prepare(ONEBITMIMO_PYTHON="a-python-without-gnuradio")
    assert (done.returncode, done.calls) == (1, [])
    assert cause in done.stderr and "micromamba" in done.stderr


@pytest.mark.parametrize("lacking", [[], ["ninja", "h5py"]])
def test_an_active_environment_is_used_without_apt(system, lacking):
    system.add_apt("3.10.5.1-3")
    system.add("micromamba", MICROMAMBA)
    prefix = system.add_environment(set(PACKAGES) - set(lacking))
    done = system.prepare(CONDA_PREFIX=prefix, CONDA_DEFAULT_ENV="lab")
    assert (done.returncode, done.prefix) == (0, str(prefix))
    calls = [call[:2] + call[call.index("conda-forge") + 1 :] for call in done.calls]
    assert calls == ([["micromamba", "install", *lacking]] if lacking else [])


@pytest.mark.parametrize(
    ("name", "version", "is_refused"),
    [("gnuradio", "3.9.5.0", True), ("eigen", "3.3.9", True), ("gnuradio", "3.10.5.1", False)],
)
def test_an_environment_that_is_too_old_is_left_as_it_is(system, name, version, is_refused):
    system.add("micromamba", MICROMAMBA)
    prefix = system.add_environment(["python"])
    (prefix / f"conda-meta/{name}-{version}-py310h1_2.json").touch()
    done = system.prepare(CONDA_PREFIX=prefix)
    assert (done.returncode, len(done.calls)) == ((1, 0) if is_refused else (0, 1))
    assert (f"has {name} {version}, and" in done.stderr) == is_refused


def test_a_qwt_for_another_qt_is_replaced(system):
    system.add("micromamba", MICROMAMBA)
    prefix = system.add_environment(PACKAGES)
    (prefix / "conda-meta/qwt-10.0-0.json").write_text('{"depends": ["qt6-main >=6.10"]}')
    (call,) = system.prepare(CONDA_PREFIX=prefix).calls
    assert call[-2] == "conda-forge" and call[-1].startswith("qwt=")


@pytest.mark.parametrize("has_gnuradio", [True, False])
def test_the_base_environment_is_used_only_if_it_has_gnu_radio(system, has_gnuradio):
    system.add_apt("3.10.5.1-3")
    system.add("micromamba", MICROMAMBA)
    prefix = system.add_environment([*PACKAGES, "gnuradio-core"] if has_gnuradio else ["python"])
    done = system.prepare(CONDA_PREFIX=prefix, CONDA_DEFAULT_ENV="base")
    assert done.prefix == str(prefix if has_gnuradio else system.checkout / "build/conda")
    assert "apt-get" not in [call[0] for call in done.calls]


def test_a_gnu_radio_from_source_does_not_get_apts_beside_it(system):
    system.add_apt("3.10.5.1-3")
    system.add("python-with-gnuradio", logged=False)
    *_, install = system.prepare(ONEBITMIMO_PYTHON="python-with-gnuradio").calls
    assert "libhwy-dev" in install and "gnuradio" not in install


@pytest.mark.parametrize("choice", [{"ONEBITMIMO_PLATFORM": "system"}, {"ONEBITMIMO_PYTHON": "py"}])
def test_a_choice_of_the_system_wins_over_an_active_environment(system, choice):
    system.add_apt("3.10.5.1-3")
    done = system.prepare(CONDA_PREFIX=system.add_environment(PACKAGES), **choice)
    assert (done.returncode, done.prefix, done.calls[-1][0]) == (0, "", "apt-get")


@pytest.mark.parametrize("platform", ["", "system", "conda"])
def test_an_unused_environment_is_deactivated_with_its_compiler(system, platform):
    system.add_apt("3.10.5.1-3")
    system.add("dpkg-query", "[[ $* != *Version* ]] || echo installed 3.10.5.1-3", logged=False)
    system.add("micromamba", MICROMAMBA)
    base = system.add_environment(["cxx-compiler"])
    (hooks := base / "etc/conda/deactivate.d").mkdir(parents=True)
    (hooks / "gxx.sh").write_text("unset CXX")
    active = {"CONDA_PREFIX": base, "CONDA_DEFAULT_ENV": "base", "PATH": f"{base}/bin:{system.bin}"}
    done = system.prepare(**active, CXX="conda-c++", ONEBITMIMO_PLATFORM=platform)
    assert (done.returncode, done.compiler, bool(done.prefix)) == (0, "", platform == "conda")
    assert str(system.bin) in done.path and str(base) not in done.path


def test_no_environment_is_made_in_a_path_with_a_space(tmp_path):
    (system := System(tmp_path)).add("micromamba", MICROMAMBA)
    system.checkout = system.checkout.rename(tmp_path / "my checkout")
    done = system.prepare()
    assert (done.returncode, done.calls, "with a space" in done.stderr) == (1, [], True)


def test_the_platform_can_be_chosen(system):
    system.add_apt("3.10.5.1-3")
    system.add("micromamba", MICROMAMBA)
    assert system.prepare(ONEBITMIMO_PLATFORM="conda").prefix.endswith("build/conda")
    assert system.prepare(ONEBITMIMO_PLATFORM="system").prefix == system.prepare().prefix == ""
    assert "use system or conda" in system.prepare(ONEBITMIMO_PLATFORM="brew").stderr
