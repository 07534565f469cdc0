# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings and raw sample files, read and written as streams."""
