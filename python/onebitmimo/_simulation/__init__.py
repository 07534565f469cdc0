# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo simulation: single runs, the closed form, sweeps, and their figures."""
