# SPDX-License-Identifier: GPL-3.0-or-later
"""The kernels, compiled for plain ARMv8 and run under emulation by tests/arm/driver.cc."""

import json
import re
import shlex
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from support.commands import BUILD, ROOT, execute

KERNELS = sorted((ROOT / "lib/kernels").glob("*.cc"))
DRIVER = [ROOT / f"tests/arm/{name}.cc" for name in ("driver", "ofdm_kernels", "array_kernels")]
LIBHWY = ROOT / "tests/arm/libhwy.cc"
# On an ARM host, Debian's own compiler and binutils have these names too.
COMPILER, OBJDUMP, NM = (f"aarch64-linux-gnu-{tool}" for tool in ("g++", "objdump", "nm"))
EMULATOR = ["qemu-aarch64", "-cpu", "cortex-a72"]  # The core of a Raspberry Pi 4.
TOLERANCES = {"integer": 0, "float": 1e-4, "double": 1e-12}  # Relative to a result's RMS.

ABSENT = [tool for tool in (COMPILER, OBJDUMP, NM, EMULATOR[0]) if not shutil.which(tool)]
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(bool(ABSENT), reason=f"not installed: {', '.join(ABSENT)}"),
]


def checked_output(*command, env=None):
    done = execute(command, env)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr[:3000]
    return done.stdout


def host_build(name):
    """The compiler with its flags, and the object file, that CMake has for a file of kernels."""
    entries = json.loads((BUILD / "compile_commands.json").read_text())
    (entry,) = (entry for entry in entries if Path(entry["file"]).name == name)
    words = shlex.split(entry["command"])
    output = words.index("-o")
    return words[:output], Path(entry["directory"], words[output + 1])


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    """One for each source file, which also shows that each kernel compiles by itself."""
    folder = tmp_path_factory.mktemp("arm")
    (_, *flags), _ = host_build("all_kernels.cc")
    portable = [flag for flag in flags if not flag.startswith(("-m", "-fsanitize"))]

    def compile_for_arm(source):
        output = folder / f"{source.name}.o"
        checked_output(COMPILER, *portable, "-march=armv8-a", "-c", source, "-o", output)
        return output

    sources = [*DRIVER, LIBHWY, *KERNELS]
    with ThreadPoolExecutor(2) as pool:
        return dict(zip(sources, pool.map(compile_for_arm, sources), strict=True))


@pytest.fixture(scope="module")
def emulated(objects):
    program = objects[LIBHWY].with_name("driver")
    checked_output(COMPILER, "-static", *objects.values(), "-o", program)
    return [*EMULATOR, program]


def run(command, target, folder):
    """What the driver prints, and its results by name."""
    path = folder / "results"
    printed = checked_output(*command, path, env={"ONEBITMIMO_SIMD": target})
    results = {}
    with path.open("rb") as file:
        while line := file.readline():
            count, kind, name = line.decode().strip().split(" ", 2)
            assert name not in results
            results[name] = kind, np.frombuffer(file.read(8 * int(count)))
    return printed, results


@pytest.fixture(scope="module")
def neon(emulated, tmp_path_factory):
    return run(emulated, "", tmp_path_factory.mktemp("neon"))


def disagreements(results, reference):
    assert results.keys() == reference.keys()
    found = {}
    for name, (kind, expected) in reference.items():
        error = np.abs(results[name][1] - expected).max()
        if not error <= TOLERANCES[kind] * np.sqrt(np.mean(expected**2)):
            found[name] = error
    return found


def test_neon_is_chosen_though_libhwy_does_not_detect_it(neon):
    assert neon[0] == "neon of neon plain"


def test_neon_agrees_with_the_plain_path(neon, emulated, tmp_path):
    printed, plain = run(emulated, "plain", tmp_path)
    assert printed == "plain of neon plain"
    assert disagreements(neon[1], plain) == {}
    # The two add in different orders, so equal bits throughout would mean that one ran twice.
    assert any(not np.array_equal(neon[1][name][1], plain[name][1]) for name in plain)


def test_neon_agrees_with_this_machine(neon, tmp_path):
    compiler, _ = host_build("all_kernels.cc")
    built = [host_build(name)[1] for name in ("all_kernels.cc", "dispatch.cc")]
    checked_output(*compiler, "-O0", *DRIVER, *built, "-lhwy", "-o", tmp_path / "driver")
    assert disagreements(neon[1], run([tmp_path / "driver"], "", tmp_path)[1]) == {}


def test_the_kernels_need_no_crypto_extension(objects):
    """Every CPU that QEMU emulates has it, so running them cannot show this."""
    listing = checked_output(
        OBJDUMP, "-d", "--no-show-raw-insn", *(objects[source] for source in KERNELS)
    )
    instructions = set(re.findall(r"^ *[0-9a-f]+:\t(\w+)", listing, re.M))
    assert "fmla" in instructions
    assert {name for name in instructions if re.match(r"aes|pmull|sha\d", name)} == set()


def test_the_driver_calls_every_kernel(objects):
    """Directly, or through a kernel of another file."""
    listing = checked_output(NM, "--demangle", *objects.values())
    defined, called = (
        set(re.findall(rf" {kind} gr::onebitmimo::kernels::(\w+[(\[].*)", listing)) for kind in "TU"
    )
    assert defined
    assert defined - called == set(), "add these to the driver in tests/arm"
