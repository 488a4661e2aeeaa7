"""Links in what a cell prints: ``<span data-ref="label">text</span>`` in a Markdown output.

The book shows a link to that label or page. Jupyter, where a link would be dead, shows the text.
"""

import re

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

OPENING = re.compile(r'<span data-ref="([^"]+)">')


def _link_spans(app: Sphinx, tree: nodes.document) -> None:
    for raw in list(tree.findall(nodes.raw)):
        if opening := OPENING.fullmatch(raw.astext()):
            text = nodes.inline()
            parent = raw.parent
            for node in parent[parent.index(raw) + 1 :]:
                parent.remove(node)
                if isinstance(node, nodes.raw) and node.astext() == "</span>":
                    break
                text.append(node)
            if "/" in opening[1]:
                kind = "doc"
                target = f"/{opening[1]}"
            else:
                kind = "ref"
                target = opening[1].lower()
            link = pending_xref(
                "", text, refdomain="std", reftype=kind, reftarget=target, refexplicit=True
            )
            link.attributes |= {"refdoc": app.env.docname, "refwarn": True}
            raw.replace_self(link)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _link_spans)
