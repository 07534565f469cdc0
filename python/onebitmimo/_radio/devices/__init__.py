# SPDX-License-Identifier: GPL-3.0-or-later
"""SDR hardware, through gr-soapy and gr-uhd. It carries samples, and knows nothing of frames."""
