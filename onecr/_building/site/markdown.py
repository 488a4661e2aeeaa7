"""A page's resolved doctree as the Markdown that plain Jupyter shows, away from the book."""

import base64
import mimetypes
import re
import textwrap
from collections.abc import Iterable
from pathlib import Path

from docutils import nodes
from sphinx.addnodes import toctree
from sphinx.environment import BuildEnvironment

from onecr._building.site.exercises import FoldTitle

UNSEEN = (nodes.Invisible, nodes.system_message, toctree)
MARKS = {nodes.emphasis: "*", nodes.strong: "**", nodes.title_reference: "*"}
TAGS = {nodes.subscript: "sub", nodes.superscript: "sup"}
# A backslash before a bracket would open a formula, so brackets are left alone.
SPECIAL = re.compile(r"[\\*`|$<]|(?<![^\W_])_|_(?![^\W_])")


class MarkdownWriter:
    """Writes the nodes of one page, and notes the works that they cite."""

    def __init__(self, env: BuildEnvironment, page: str) -> None:
        self.env = env
        self.page = page
        self.cited: dict[str, str] = {}

    def blocks(self, children: Iterable[nodes.Node]) -> str:
        return "\n\n".join(filter(None, map(self.block, children)))

    def block(self, node: nodes.Node) -> str:
        match node:
            case _ if isinstance(node, UNSEEN):
                return ""
            case nodes.title(parent=nodes.section()):
                return f"{'#' * _depth(node)} {self.inlines(node)}"
            case nodes.title() | nodes.rubric() | nodes.term() | FoldTitle():
                return f"**{self.inlines(node)}**"
            case nodes.caption():
                return f"**{self._name_of(node.parent)}.** {self.inlines(node)}"
            case nodes.math_block():
                # On one line, or the marks of a quotation around it would become part of it.
                tag = rf" \tag{{{self._number(node, 'displaymath')}}}" if node.get("label") else ""
                return f"$${' '.join(node.astext().split())}{tag}$$"
            case nodes.literal_block() | nodes.doctest_block():
                language = node.get("language", "").replace("default", "").replace("none", "")
                return f"```{language}\n{node.astext().rstrip()}\n```"
            case nodes.raw():
                return node.astext().strip()
            case nodes.bullet_list() | nodes.enumerated_list():
                return "\n".join(self._item(item, index) for index, item in enumerate(node))
            case nodes.tgroup():
                return self._table(node)
            case nodes.Admonition() | nodes.block_quote():
                text = self.blocks(node.children)
                if not isinstance(node, nodes.admonition | nodes.block_quote):
                    text = f"**{node.tagname.capitalize()}**\n\n{text}"  # such as "Note"
                return textwrap.indent(text, "> ", lambda line: True)
            case nodes.footnote():
                return f"<sup>{node[0].astext()}</sup> {self.blocks(node[1:])}"
            case nodes.transition():
                return "---"
            case nodes.Text() | nodes.TextElement() | nodes.image():
                return self.inline(node).strip()
        return self.blocks(node.children)

    def inlines(self, node: nodes.Node) -> str:
        return "".join(map(self.inline, node.children))

    def inline(self, node: nodes.Node) -> str:
        match node:
            case nodes.Text():
                return SPECIAL.sub(r"\\\g<0>", node.astext())
            case nodes.Element() if "sd-hide-link-text" in node["classes"]:
                return ""
            case nodes.raw():
                return node.astext() if "html" in node["format"] else ""
            case nodes.literal():
                return f"`` {node.astext()} ``" if "`" in node.astext() else f"`{node.astext()}`"
            case nodes.math():
                return f"${' '.join(node.astext().split())}$"
            case nodes.reference():
                return self._reference(node)
            case nodes.footnote_reference():
                return f"<sup>{node.astext()}</sup>"
            case nodes.image():
                return f"![{node.get('alt', '')}]({self._embedded(node['uri'])})"
        if mark := MARKS.get(type(node)):
            return f"{mark}{self.inlines(node)}{mark}"
        if tag := TAGS.get(type(node)):
            return f"<{tag}>{self.inlines(node)}</{tag}>"
        return self.inlines(node)

    def _reference(self, node: nodes.reference) -> str:
        """The book has no public address, so a link into it gives way to the chapter's name."""
        text, address = self.inlines(node), node.get("refuri", "")
        if re.match(r"https?:|mailto:", address):
            return f"[{text}]({address})"
        path, _, anchor = address.partition("#")
        page = self.env.relfn2path(path.removesuffix(".html"), self.page)[0] if path else self.page
        citations = self.env.domains["cite"].citations if "cite" in self.env.domains else ()  # type: ignore[attr-defined]
        target = anchor or node.get("refid")
        for citation in citations:
            if citation.bibliography_key.docname == page and citation.citation_id == target:
                self.cited[citation.key] = citation.formatted_entry.text.render_as("text")
                return text
        if page == self.page or page not in self.env.titles or not text or text.startswith("`"):
            return text
        title = self.inlines(self.env.titles[page])
        return f"*{text}*" if title.lower() in text.lower() else f"{text} (see *{title}*)"

    def _number(self, node: nodes.Element, kind: str) -> str:
        numbers = self.env.toc_fignumbers.get(self.page, {}).get(kind, {})
        return ".".join(str(part) for name in node["ids"][:1] for part in numbers.get(name, ()))

    def _name_of(self, figure: nodes.Element) -> str:
        return f"Figure {self._number(figure, 'figure')}".strip()

    def _item(self, item: nodes.Element, index: int) -> str:
        numbered = isinstance(item.parent, nodes.enumerated_list)
        mark = f"{item.parent.get('start', 1) + index}. " if numbered else "- "
        return mark + textwrap.indent(self.blocks(item.children), " " * len(mark)).lstrip()

    def _table(self, group: nodes.tgroup) -> str:
        rows = [
            [" ".join(self.blocks(entry.children).split("\n")) for entry in row.children]
            for row in group.findall(nodes.row)
        ]
        header = rows.pop(0) if group.next_node(nodes.thead) else [""] * len(rows[0])
        return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])

    def _embedded(self, address: str) -> str:
        path = Path(self.env.srcdir) / address
        if re.match(r"https?:|data:", address) or not path.is_file():
            return address
        kind = mimetypes.guess_type(path)[0]
        return f"data:{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"


def _depth(node: nodes.Element) -> int:
    """The number of sections around `node`."""
    above = _depth(node.parent) if node.parent else 0
    return above + 1 if isinstance(node, nodes.section) else above
