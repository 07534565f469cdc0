# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's links against the error rates of an independent NumPy model."""

import pytest

from support import reference


@pytest.mark.parametrize("row", reference.table("paper"), ids=reference.name)
def test_link_agrees_with_the_reference(row):
    reference.assert_agrees(row, reference.simulate(row))
