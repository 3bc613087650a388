"""Builds the manual from the README, CONTRIBUTING.md, these pages and the docstrings."""

import inspect
import re
import shutil
from pathlib import Path

from pygments.lexers import CLexer
from qiskit.transpiler.basepasses import BasePass
from sphinx.util.inspect import signature, stringify_signature

import qiskit_odqc

project = "qiskit-odqc"
release = qiskit_odqc.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# The source folder is the repository, so that a link means the same there and in the manual.
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 3

default_role = "py:obj"  # a name between backticks becomes a link, if it is documented
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # they name internal modules; the docstrings say what each argument may be
autodoc_inherit_docstrings = False
napoleon_use_ivar = True
maximum_signature_line_length = 90

html_theme = "furo"
html_show_copyright = False
html_copy_source = False

_NEVER_CONSTRUCTED = {"Distribution", "Estimate", "NetworkBackend", "Plan", "Timeline", "Verification"}


def _add_contents(app, name, source):
    """The README's table of pages is the only list of them, and gives the sidebar its order."""
    if name == root_doc:
        table = source[0].partition("## Manual")[2]
        pages = dict.fromkeys(re.findall(r"\]\(([\w/-]+)\.md\)", table))
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", *pages, "```"])


def _constructor(app, what, name, member, *_):
    if name.removeprefix("qiskit_odqc.") in _NEVER_CONSTRUCTED:
        return "", None
    if inspect.isclass(member) and issubclass(member, BasePass):  # whose metaclass hides the arguments
        return stringify_signature(signature(member.__init__, bound_method=True), show_annotation=False), None
    return None


def _keep_colon(app, what, name, member, options, lines):
    """Napoleon takes whatever precedes a property's first colon for its type."""
    if what == "property" and lines:
        lines[0] = f": {lines[0]}"


def _quote_kets(app, what, name, member, options, lines):
    """The bar of |0> would start one of reStructuredText's substitutions."""
    lines[:] = [re.sub(r"(?<!\S)\|[\w.+-]+>", r"``\g<0>``", line) for line in lines]


def _skip_tuple_field(app, what, name, member, *_):
    return True if str(member.__doc__).startswith("Alias for field number") else None


def _add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.add_lexer("qasm", CLexer)  # near enough, and Pygments has none
    app.connect("source-read", _add_contents)
    app.connect("autodoc-process-signature", _constructor)
    app.connect("autodoc-process-docstring", _keep_colon, priority=0)
    app.connect("autodoc-process-docstring", _quote_kets)
    app.connect("autodoc-skip-member", _skip_tuple_field)
    app.connect("build-finished", _add_index)
