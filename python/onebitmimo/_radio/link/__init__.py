# SPDX-License-Identifier: GPL-3.0-or-later
"""The link at the sample rate: to and from radios, or a stand-in for them."""
