# SPDX-License-Identifier: GPL-3.0-or-later
"""transmit, record and receive: the radio link from its flags to its result."""
