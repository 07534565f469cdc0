# SPDX-License-Identifier: GPL-3.0-or-later
"""The receive chain for a radio, and the alignment of several radios' streams."""
