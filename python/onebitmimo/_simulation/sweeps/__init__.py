# SPDX-License-Identifier: GPL-3.0-or-later
"""Many scenarios: planning, running in parallel, saving and resuming."""
