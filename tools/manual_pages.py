"""Turns the README and docs/ into the web pages that each zip holds, so that the manual needs no network.

It knows the Markdown that those files use: headings, paragraphs, flat lists, tables, code, links and pictures.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from html import escape

from machine import CHECKOUT

_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>{title}</title>
<style>
:root {{ color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }}
body {{ max-width: 62rem; margin: 2rem auto; padding: 0 1rem }}
img {{ max-width: 100% }}
table {{ border-collapse: collapse; margin: 1rem 0 }}
th, td {{ border: 1px solid #8886; padding: 0.3rem 0.6rem; text-align: left; vertical-align: top }}
pre {{ background: #8882; padding: 0.8rem; overflow-x: auto }}
</style>
<nav><a href="{home}">Contents</a></nav>
{body}
</html>
"""
_BLOCK = re.compile(r"^```\w*\n(?P<code>(?s:.*?))^```$|(?P<text>(?:^(?!```).+\n?)+)", re.MULTILINE)
_SPAN = re.compile(
    r"`(?P<code>[^`]+)`"
    r"|(?P<is_picture>!?)\[(?P<label>[^]]*)\]\((?P<target>[^)\s]+)\)"
    r"|\*\*(?P<strong>(?s:.+?))\*\*"
    r"|(?<![\w*])\*(?P<emphasis>[^*\s][^*]*)\*(?!\w)"
    r"|\\(?P<escaped>[|*_<])"
    r"|(?P<special>[<>&])"
)
_ITEM = re.compile(r"^(?:-|\d+\.) ", re.MULTILINE)


def manual_files() -> Iterator[tuple[str, bytes]]:
    """The name in the zip and the content of each page, picture and example. They lie as in the checkout."""
    for path in (CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").rglob("*"))):
        name = path.relative_to(CHECKOUT).as_posix()
        if path.suffix == ".md":
            yield _address(name), page(path.read_text(encoding="utf-8"), "../" * name.count("/")).encode()
        elif path.is_file() and not path.name.startswith("."):
            yield _address(name), path.read_bytes()


def page(markdown: str, to_top: str = "") -> str:
    title = escape(markdown.partition("\n")[0].lstrip("# "))
    return _PAGE.format(
        title=title, home=f"{to_top}manual.html", body="\n".join(map(_block, _BLOCK.finditer(markdown)))
    )


def _address(target: str) -> str:
    if "://" in target:
        return target
    return re.sub(r"\.md(?=#|$)", ".html", target.replace("README.md", "manual.md"))


def _block(found: re.Match[str]) -> str:
    if found["code"] is not None:
        return f"<pre>{escape(found['code'])}</pre>"
    text = found["text"].rstrip()
    if heading := re.fullmatch(r"(#+) (.*)", text):
        level, anchor = len(heading[1]), re.sub(r"[^\w -]", "", heading[2].lower()).replace(" ", "-")
        return f'<h{level} id="{anchor}">{_spans(heading[2])}</h{level}>'
    if text.startswith("|"):
        head, _rule, *rows = text.splitlines()
        return "\n".join(["<table>", _row(head, "th"), *(_row(row, "td") for row in rows), "</table>"])
    if first := _ITEM.match(text):
        items = "".join(f"<li>{_spans(item)}</li>" for item in _ITEM.split(text)[1:])
        return f"<ul>{items}</ul>" if text[0] == "-" else f'<ol start="{first[0].rstrip(". ")}">{items}</ol>'
    if text.startswith("    "):
        return f"<pre>{escape(text)}</pre>"
    return f"<p>{_spans(text)}</p>"


def _row(line: str, tag: str) -> str:
    cells = (cell.strip().replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", line)[1:-1])
    return "".join(["<tr>", *(f"<{tag}>{_spans(cell)}</{tag}>" for cell in cells), "</tr>"])


def _spans(text: str) -> str:
    return _SPAN.sub(_span, text)


def _span(found: re.Match[str]) -> str:
    if found["code"]:
        return f"<code>{escape(found['code'])}</code>"
    if found["is_picture"]:
        return f'<img src="{escape(found["target"])}" alt="{escape(found["label"])}">'
    if found["target"]:
        return f'<a href="{escape(_address(found["target"]))}">{_spans(found["label"])}</a>'
    if found["strong"]:
        return f"<strong>{_spans(found['strong'])}</strong>"
    if found["emphasis"]:
        return f"<em>{_spans(found['emphasis'])}</em>"
    return escape(found["escaped"] or found["special"])
