# SPDX-License-Identifier: GPL-3.0-or-later
"""What blocks need of GNU Radio Companion's internals, which have no public interface."""
