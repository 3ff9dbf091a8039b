"""The manual as the web pages that the zips hold."""

import posixpath
import re
from html import unescape

from build_zips import sources
from manual_pages import manual_files, page


def test_every_link_and_picture_leads_to_something_in_the_zip():
    files = dict(sources()) | dict(manual_files())
    pages = {name: content.decode() for name, content in files.items() if name.endswith(".html")}
    assert len(pages) > 15 and "manual.html" in pages
    broken = []
    for name, text in pages.items():
        for link in map(unescape, re.findall(r'(?:href|src)="([^"]*)"', text)):
            path, _, anchor = link.partition("#")
            target = posixpath.normpath(posixpath.join(posixpath.dirname(name), path)) if path else name
            if "://" not in link and (target not in files or (anchor and f'id="{anchor}"' not in pages[target])):
                broken.append(f"{name}: {link}")
    assert not broken


def test_no_markdown_is_left_in_the_pages():
    for name, content in manual_files():
        if name.endswith(".html"):
            prose = re.sub(r"<(pre|code|style)>.*?</\1>", "", content.decode(), flags=re.DOTALL)
            assert not re.findall(r"(?m)\*\*|\]\(|`|^\||^#|^- ", prose), name


def test_text_stays_text():
    html = page("# A < B\n\n| a | b |\n| --- | --- |\n| `x\\|<y>` | **bold [link](c.md#d)** & *more* |\n")
    assert '<h1 id="a--b">A &lt; B</h1>' in html and "<td><code>x|&lt;y&gt;</code></td>" in html
    assert '<td><strong>bold <a href="c.html#d">link</a></strong> &amp; <em>more</em></td>' in html
