# SPDX-License-Identifier: GPL-3.0-or-later
"""The nine figures of Risi, Persson and Larsson, "Massive MIMO with 1-bit ADC"."""
