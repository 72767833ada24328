"""Sphinx's settings. `./reproduce.sh --site DIR` gathers the pages, and then reads these."""

import lineslib

project = "lineslib"
release = lineslib.__version__
copyright = "The lineslib contributors"

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",  # The site fetches nothing from elsewhere.
]

# Pages and notebooks are written for GitHub and Jupyter, and are shown with their saved outputs.
myst_enable_extensions = ["amsmath", "dollarmath", "html_image"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_code_prompt_show = "Make your prediction, and then click to see the result"
nb_code_prompt_hide = "Hide the result"
highlight_language = "text"

default_role = "py:obj"  # A name in backquotes becomes a link, if it is in the reference.
add_module_names = False
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_inherit_docstrings = False  # Otherwise every model would repeat those of `Line`.
autodoc_typehints = "none"
autosummary_generate = False
napoleon_attr_annotations = False
napoleon_preprocess_types = True  # The class of a result becomes a link.
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_use_rtype = False
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = project
html_static_path = ["static"]
html_css_files = ["lineslib.css"]
html_theme_options = {"light_css_variables": {"code-font-size": "0.75rem"}}  # for 100 columns
# A page opened from a disk may not read others, so search results then come without excerpts.
_EXCERPTS = "DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = location.protocol !== 'file:';"
html_js_files = [("", {"body": _EXCERPTS})]
html_copy_source = False
html_domain_indices = False
