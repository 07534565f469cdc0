# SPDX-License-Identifier: GPL-3.0-or-later
"""frame_format and error_tally have value semantics: equality, hashing, copying and pickling."""

import copy
import pickle

import numpy as np
import pytest
from gnuradio import onebitmimo as ob

from support import numpy_model

CUSTOM_PILOTS = numpy_model.gaussian(np.random.default_rng(0), 6, 2)
VALUES = [
    lambda: ob.frame_format(),
    lambda: ob.frame_format(seed=2**62),
    lambda: ob.frame_format(2, 6, 9),
    lambda: ob.frame_format(2, 6, 9, pilot_kind="fixed"),
    lambda: ob.frame_format(2, 6, 9, modulation="16qam"),
    lambda: ob.frame_format(2, 0, 9),
    lambda: ob.frame_format(2, data=9, pilot_symbols=CUSTOM_PILOTS),
    lambda: ob.frame_format(2, data=9, pilot_symbols=CUSTOM_PILOTS.conj()),
    lambda: ob.error_tally(),
    lambda: ob.error_tally(2, 200, 5, 2e4, 500, 13, 35),
    lambda: ob.error_tally(2, 200, 5, 2e4, 500, 17, 65),
]


@pytest.mark.parametrize("make", VALUES)
def test_a_copy_is_equal(make):
    value = make()
    pickled = [pickle.loads(pickle.dumps(value, n)) for n in range(pickle.HIGHEST_PROTOCOL + 1)]
    for other in (make(), copy.copy(value), copy.deepcopy(value), *pickled):
        assert (other == value, other != value, hash(other)) == (True, False, hash(value))
        assert repr(other) == repr(value)
    assert [other() == value for other in VALUES].count(True) == 1
    assert value != 3


@pytest.mark.parametrize("make", VALUES[:8])
def test_a_copy_of_a_format_sends_the_same(make):
    value = make()
    other = pickle.loads(pickle.dumps(value))
    assert np.array_equal(other.pilot_symbols(3), value.pilot_symbols(3))
    assert np.array_equal(other.data_labels(3), value.data_labels(3))


def test_repr_and_str_show_the_fields():
    assert eval(repr(VALUES[4]()), vars(ob)) == VALUES[4]()
    assert "pilot_symbols=<6 x 2>" in str(VALUES[6]())
    assert str(VALUES[9]()) == "error_tally(frames=2, trials=200, errors=5)"
