# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio stores a setting under HOME when it starts its first flowgraph."""

import pytest

from support.commands import cli, refusal


def with_home(home):
    return {"HOME": str(home), "XDG_CONFIG_HOME": str(home / ".config")}


@pytest.mark.slow
@pytest.mark.parametrize("home", ["file", "file/home"])
def test_a_home_that_cannot_be_written_is_named(tmp_path, home):
    (tmp_path / "file").touch()  # Permissions would not stop root.
    done = cli("doctor", env=with_home(tmp_path / home))
    assert done.returncode == 1
    assert "FAULT Home folder" in done.stdout
    assert f"HOME={tmp_path / home}" in done.stdout
    assert "set HOME" in refusal("simulate --frames 1", status=1, env=with_home(tmp_path / home))


def test_an_empty_home_is_fine(tmp_path):
    assert "ok    Home folder" in cli("doctor", env=with_home(tmp_path)).stdout
