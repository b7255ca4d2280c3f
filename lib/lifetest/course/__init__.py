"""What the book's notebooks share: one look, figures with alt text, and the library's source.

`show`, `slider` and `source` need IPython and Pygments, which come with Jupyter.
"""

from ._figures import show, slider
from ._source import source
from ._style import COLORS, setup

__all__ = ["COLORS", "setup", "show", "slider", "source"]
