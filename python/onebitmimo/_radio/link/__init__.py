# SPDX-License-Identifier: GPL-3.0-or-later
"""The link at the sample rate: transmitter, receiver, payloads and a simulated radio channel."""
