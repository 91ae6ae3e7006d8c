"""Help opens the manual offline."""

import re
import sys
from pathlib import Path

import pytest
from qgis.PyQt.QtCore import QUrl

from fairsite.plugin.host.browser import readable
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


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has snaps")
def test_beside_snaps_help_and_reports_open_from_a_visible_folder(provider, tmp_path, monkeypatch):
    home = tmp_path / "home"
    monkeypatch.setenv("HOME", str(home))
    for name in ("snap", ".cache", "plans"):
        (home / name).mkdir(parents=True)
    pages = home / "FairSite pages"
    page = QUrl(help_url("panel"))
    pictures = [page.resolved(QUrl(link)) for link in re.findall('src="([^"]+)"', check(page))]
    assert pictures
    for url in (page, *pictures):
        assert check(url)
        assert Path(url.toLocalFile()).is_relative_to(pages)

    for folder in (tmp_path, home / ".cache", home / "plans"):
        (folder / "report.html").write_text(folder.name)
        shown = readable(folder / "report.html")
        assert shown.read_text() == folder.name
        assert shown.is_relative_to(folder if folder.name == "plans" else pages)
