"""The manual's pages, as their code blocks, links and headings."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = [
    path.relative_to(ROOT).as_posix()
    for pattern in ("README.md", "docs/*.md", "models/*/README.md", "notebooks/**/*.md")
    for path in sorted(ROOT.glob(pattern))
]


@dataclass(frozen=True)
class Block:
    line: int  # of the opening fence
    text: str


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def tokens(text):
    return MarkdownIt().enable("table").parse(text)


def inline_tokens(text):
    return [child for token in tokens(text) for child in token.children or []]


def blocks(page, *languages):
    fences = [token for token in tokens(read(page)) if token.type == "fence"]
    return [Block(fence.map[0] + 1, fence.content) for fence in fences if fence.info in languages]


def save_first_toml_block(page, folder):
    """Save the model that a page tells its reader to save."""
    Path(folder).mkdir()
    Path(folder, "model.toml").write_text(blocks(page, "toml")[0].text, encoding="utf-8")


def command_lines(page):
    """The arguments of each `yearclass` line in the page's shell blocks."""
    lines = [
        line
        for block in blocks(page, "sh", "bash", "")
        for line in block.text.replace("\\\n", " ").splitlines()
    ]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("yearclass ")]


def code_spans(page):
    return [token.content for token in inline_tokens(read(page)) if token.type == "code_inline"]


def links(text):
    found = inline_tokens(text)
    return [token.attrs[key] for token in found for key in ("href", "src") if key in token.attrs]


def anchors(text):
    """As GitHub makes them from headings."""
    found = tokens(text)
    headings = [found[i + 1].content for i, token in enumerate(found) if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
