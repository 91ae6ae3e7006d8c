"""Help opens the manual offline."""

import re
from pathlib import Path

from qgis.PyQt.QtCore import QUrl

from fairsite.plugin.host.manual import PAGES, help_url


def check(url):
    """Gives the page's text."""
    assert url.isLocalFile(), url
    file = Path(url.toLocalFile())
    if file.suffix == ".png":
        return file.read_bytes()
    text = file.read_text(encoding="utf-8")
    assert not url.fragment() or f'id="{url.fragment()}"' in text, url
    return text


def test_each_tools_help_is_a_web_page_on_this_computer(provider):
    for algorithm in provider.algorithms():
        assert algorithm.name() in PAGES
        assert check(QUrl(algorithm.helpUrl())).startswith("<!DOCTYPE html>")


def test_the_pages_keep_their_words_links_and_pictures(provider):
    start = QUrl(help_url("manual"))
    for file in Path(start.toLocalFile()).parent.glob("*.html"):
        page = QUrl.fromLocalFile(str(file))
        assert not {"¤", "¶"} & set(check(page)), file
        for link in re.findall(r'(?:href|src)="(?!https?:)([^"]+)"', check(page)):
            check(page.resolved(QUrl(link)))
    reference = check(start.resolved(QUrl("parameters.html")))
    assert "Shortest longest trip" in reference
    assert "OUTPUT_REPORT" in reference
    assert "<pre>make demo  " in check(start)
