# SPDX-License-Identifier: GPL-3.0-or-later
"""What is wrong with a capture, from a closer look at a part of it."""
