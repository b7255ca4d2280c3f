"""Headings that Sphinx gets wrong: appendices' letters, exercises' titles, private fields."""

import re
from string import ascii_uppercase

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.environment.collectors.toctree import TocTreeCollector
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx_exercise.nodes import is_exercise_node, solution_node

APPENDICES = "book/appendices/"


def letter_appendices(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Turn the appendices' numbers into letters, and number their figures and equations again."""
    appendices = [name for name in env.toc_secnumbers if name.startswith(APPENDICES)]
    for name, letter in zip(appendices, ascii_uppercase, strict=False):
        numbers = env.toc_secnumbers[name]
        numbers.update({anchor: (letter, *old[1:]) for anchor, old in numbers.items() if old})
        env.titles[name]["secnumber"] = [letter]
        for link in env.tocs[name].findall(nodes.reference):
            link["secnumber"] = numbers[link["anchorname"]]
    return TocTreeCollector().assign_figure_numbers(env)


class ExerciseTitles(SphinxPostTransform):
    """An exercise's name ends in its grade, "(easy)", so it takes no brackets of its own."""

    default_priority = 25  # once sphinx-exercise has written the titles

    def run(self) -> None:
        for exercise in self.document.findall(is_exercise_node):
            title = exercise[0]
            if " (" in title.children:
                title[title.children.index(" (")] = nodes.Text("\N{EN SPACE}")
                title.pop()
        for solution in self.document.findall(solution_node):
            del solution[0].next_node(nodes.reference)[1:]  # "Solution to Exercise 2.1" is enough


def hide_private_fields(
    app: Sphinx, what: str, name: str, obj: object, options: object, signature: str, returns: str
) -> tuple[str, str] | None:
    """Show no constructor for a class with private fields, which only the library can fill."""
    private = what == "class" and re.search(r"[(\s]_\w", signature or "")
    return ("", returns) if private else None


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("env-get-updated", letter_appendices, priority=600)
    app.add_post_transform(ExerciseTitles)
    app.connect("autodoc-process-signature", hide_private_fields)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
