"""Exercises, and the folds that hide a solution, a derivation or further details.

A code cell cannot stand inside a directive, so a fold is what lies between two markers, such as
``solution-start`` and ``solution-end``.
"""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective
from sphinx.writers.html5 import HTML5Translator

FOLDS = ("solution", "derivation", "details")


class Fold(nodes.General, nodes.Element):
    """A `FoldTitle`, and then what it hides."""


class FoldTitle(nodes.General, nodes.TextElement):
    """The line of a fold that is always seen."""


class FoldEnd(nodes.Element):
    """Where a fold stops, until `_FillFolds` has run."""


class _Titled(SphinxDirective):
    optional_arguments = 1
    final_argument_whitespace = True

    def heading(self, kind: str) -> list[nodes.Node]:
        if not self.arguments:
            return [nodes.Text(kind)]
        return [nodes.Text(f"{kind}: "), *self.state.inline_text(self.arguments[0], self.lineno)[0]]


class _Exercise(_Titled):
    has_content = True

    def run(self) -> list[nodes.Node]:
        title = self.heading(f"Exercise {self.env.new_serialno('exercise') + 1}")
        box = nodes.admonition("", nodes.title("", "", *title), classes=["tip", "exercise"])
        self.state.nested_parse(self.content, self.content_offset, box)
        return [box]


class _Marker(_Titled):
    def run(self) -> list[nodes.Node]:
        kind, side = self.name.split("-")
        summary = FoldTitle("", "", *self.heading(kind.capitalize()))
        marker = Fold("", summary, classes=[kind]) if side == "start" else FoldEnd(classes=[kind])
        self.set_source_info(marker)
        return [marker]


class _FillFolds(SphinxTransform):
    default_priority = 200  # before a label above a marker is handed to the next node

    def apply(self, **options: object) -> None:
        for fold in reversed(list(self.document.findall(Fold))):
            after = fold.parent[fold.parent.index(fold) + 1 :]
            end = next((node for node in after if isinstance(node, FoldEnd)), None)
            if end is None or end["classes"] != fold["classes"]:
                _warn(fold, "This {0}-start needs a {0}-end before the next heading.")
                continue
            for node in after[: after.index(end)]:
                fold.parent.remove(node)
                fold.append(node)
            fold.parent.remove(end)
        for end in list(self.document.findall(FoldEnd)):
            _warn(end, "This {0}-end needs a {0}-start after the last heading.")
            end.parent.remove(end)


def _warn(marker: nodes.Element, message: str) -> None:
    logging.getLogger(__name__).warning(message.format(*marker["classes"]), location=marker)


def _open(writer: HTML5Translator, node: nodes.Element) -> None:
    if isinstance(node, Fold):
        tag = "details"
        style = "fold"
    else:
        tag = "summary"
        style = "fold-title"
    writer.body.append(writer.starttag(node, tag, CLASS=style))
    writer.context.append(f"</{tag}>\n")


def _close(writer: HTML5Translator, node: nodes.Element) -> None:
    writer.body.append(writer.context.pop())


def setup(app: Sphinx) -> None:
    app.add_directive("exercise", _Exercise)
    for kind in FOLDS:
        app.add_directive(f"{kind}-start", _Marker)
        app.add_directive(f"{kind}-end", _Marker)
    for node in (Fold, FoldTitle):
        app.add_node(node, html=(_open, _close))
    app.add_transform(_FillFolds)
