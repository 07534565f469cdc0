# SPDX-License-Identifier: GPL-3.0-or-later
"""A number of frames that cannot carry a payload once gets a warning."""

import warnings

import pytest
from gnuradio import onebitmimo as ob

# 400 QPSK symbols hold 100 bytes, of which the header and the checksum take 14.
LINK = {"users": 3, "data": 400}
CAPACITY = 86


def warnings_of(function, *arguments, **keywords):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        function(*arguments, **keywords)
    return [str(warning.message) for warning in said if warning.category is UserWarning]


@pytest.mark.parametrize("function", [ob.transmit, ob.record])
def test_each_payload_that_is_cut_short_is_named(function, tmp_path):
    (photo := tmp_path / "photo.jpg").write_bytes(bytes(1000))
    payload = [bytes(2 * CAPACITY + 1), bytes(2 * CAPACITY), photo]
    assert warnings_of(function, tmp_path / "r", payload=payload, frames=2, **LINK) == [
        "frames=2 sends only 172 of the 173 bytes of user 0's payload, which needs 3 frames",
        f"frames=2 sends only 172 of the 1,000 bytes of user 2's payload {photo}, which needs 12 "
        "frames",
    ]


@pytest.mark.parametrize("payload", [[bytes(200)], [bytes(900), bytes(200), bytes(900)]])
def test_only_the_user_that_is_sent_is_named(payload, tmp_path):
    link = LINK | {"payload": payload, "user": 1, "overwrite": True}
    (text,) = warnings_of(ob.transmit, tmp_path / "r", frames=2, **link)
    assert "200 bytes of user 1's" in text
    assert warnings_of(ob.transmit, tmp_path / "r", frames=3, **link) == []


def test_the_block_counts_what_a_code_leaves():
    # At the rate 1/2, 800 coded bits hold 50 bytes, or 36 of the payload.
    format = ob.frame_format(users=1, data=400)
    with pytest.warns(UserWarning, match="only 72 of the 73 bytes .* needs 3 frames") as said:
        block = ob.payload_source(format, [bytes(73)], frames=2, code="conv-1/2")
    assert block._active_warning() == str(said[0].message)
    assert warnings_of(ob.payload_source, format, [bytes(73)], code="conv-1/2") == []
