# SPDX-License-Identifier: GPL-3.0-or-later
"""The schema of a scenario: its keys, their defaults and checks, and the types of results."""
