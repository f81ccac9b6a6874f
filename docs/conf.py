"""Builds the site: sphinx-build -W docs build/site, with the package and its `docs` extra installed."""

import ph

project, release = "packethalver", ph.__version__
author = copyright = "The packethalver developers"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxcontrib.bibtex"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "code"
add_module_names = False

autodoc_default_options = {"members": True, "inherited-members": "Mapping,Sequence,BaseException,tuple"}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_rtype = False

bibtex_bibfiles = ["bibliography.bib"]
bibtex_default_style = "plain"

html_theme, html_title = "furo", "packethalver"


def _give_no_type(app, what, name, member, options, lines):
    """Napoleon would take an attribute's words up to the first colon for its type."""
    if what in ("attribute", "property") and lines:
        lines[0] = f": {lines[0]}"


def setup(app):
    app.connect("autodoc-process-docstring", _give_no_type, priority=400)
