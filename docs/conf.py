"""Builds the site: sphinx-build -W docs build/site, with the package and its `docs` extra installed."""

import ph

project, release = "packethalver", ph.__version__
author = copyright = "The packethalver developers"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxcontrib.bibtex"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "code"

autodoc_default_options = {"members": True, "inherited-members": "Mapping,Sequence,Exception,tuple,Warning"}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_rtype = False

bibtex_bibfiles = ["bibliography.bib"]
bibtex_default_style = "plain"

html_theme, html_title = "furo", "packethalver"
