# SPDX-License-Identifier: GPL-3.0-or-later
"""Sphinx's settings. The source folder is the checkout, so links work as they do on a Git host."""

import sys
from pathlib import Path

_HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(_HERE.parent))

project = html_title = "gr-onebitmimo"
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**.md"]
exclude_patterns = ["build", ".*"]
extensions = ["myst_parser", "breathe", "manual.directives", "manual.mathml"]

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
# Otherwise two hyphens in a flag would become a dash.
smartquotes = False
highlight_language = "text"

breathe_projects = {project: str(_HERE.parents[1] / "build/docs/xml")}
breathe_default_project = project
breathe_default_members = ("members", "undoc-members")
cpp_maximum_signature_line_length = 100
toc_object_entries = False

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = False
