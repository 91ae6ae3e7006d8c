"""The manual as web pages on this computer, so that Help works offline and without a viewer."""

from __future__ import annotations

import html
import re
import shutil
from pathlib import Path

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices, QGuiApplication, QTextDocument

from .browser import pages_folder

ROOT = Path(__file__).resolve().parents[2]
# Each tool's page of docs/. Any other tool's is its part of the reference.
PAGES = {
    "manual": "README#manual",
    "panel": "tutorial",
    "locate": "examples",
    "evaluate": "results#score-given-sites",
    "frontier": "goals#what-fairness-costs",
    "tradeoff": "results#weigh-sites-money-or-closures",
    "stability": "trust#how-sure-is-the-plan",
    "compare": "trust#compare-the-models",
    "proposals": "plans#compare-proposals",
    "publish": "publishing",
    "matrix": "travel#matrices",
    "candidates": "anywhere",
    "infer": "inference",
    "census": "data#preparing-census-data",
    "samplecity": "tutorial",
    "setup": "install",
}
_CODE = re.compile(r"^```\w*\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_PAGE = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>FairSite: {title}</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; max-width: 56em; margin: 1em auto; padding: 0 1em }}
table {{ border-collapse: collapse; margin: 1em 0 }}
td {{ border: 1px solid #ccc; padding: .2em .6em; vertical-align: top }}
td p {{ margin: 0 }}
pre {{ background: #f3f3f3; padding: .6em; overflow-x: auto }}
img {{ max-width: 100% }}
</style>
<nav><a href="README.html#manual">FairSite's manual</a></nav>
{body}
</html>
"""


def help_url(tool: str) -> str:
    page, _, anchor = PAGES.get(tool, f"parameters#fairsite{tool}").partition("#")
    folder = _written(pages_folder() / "manual")
    source = ROOT / ("" if page == "README" else "docs") / f"{page}.md"
    file = folder / f"{page}.html" if folder else source
    return file.as_uri() + (f"#{anchor}" if anchor else "")


def open_help(tool: str) -> None:
    QDesktopServices.openUrl(QUrl(help_url(tool)))


def _written(folder: Path) -> Path | None:
    """Qt lays out text only in an application with windows."""
    if not isinstance(QGuiApplication.instance(), QGuiApplication):
        return None
    sources, stamp = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], folder / "sources"
    try:
        version = ascii([(str(each), each.stat().st_mtime) for each in (Path(__file__), *sources)])
        if not stamp.exists() or stamp.read_text(encoding="ascii") != version:
            folder.mkdir(parents=True, exist_ok=True)
            for source in sources:
                (folder / f"{source.stem}.html").write_text(_web_page(source), encoding="utf-8")
            (folder / "images").mkdir(exist_ok=True)
            for picture in (ROOT / "docs" / "images").glob("*"):
                shutil.copyfile(picture, folder / "images" / picture.name)
            stamp.write_text(version, encoding="ascii")
    except OSError:
        return None
    return folder


def _web_page(source: Path) -> str:
    text, document = source.read_text(encoding="utf-8"), QTextDocument()
    # Qt drops line breaks in tables and the layout of code, so marks stand in for them.
    blocks = iter(_CODE.findall(text))
    document.setMarkdown(_CODE.sub("¤", text).replace("<br>", " ¶ "))
    body = re.split(r"</?body[^>]*>", document.toHtml())[1]
    # Qt's own margins and sizes suit a widget. Of its styles, only these carry meaning.
    body = re.sub(r' style="([^"]*)"', lambda found: _emphasis(found[1]), body)
    body = re.sub(r"<(h\d)>(.*?)</\1>", _with_anchor, body)
    body = re.sub(r'href="(?:docs/|\.\./)?([\w-]+)\.md', r'href="\1.html', body)
    body = body.replace('<img src="docs/', '<img src="')
    body = body.replace("¶", "<br>")
    body = re.sub("<p>¤</p>", lambda _: f"<pre>{html.escape(next(blocks))}</pre>", body)
    return _PAGE.format(title=html.escape(text.partition("\n")[0].lstrip("# ")), body=body)


def _emphasis(style: str) -> str:
    kept = re.findall(r"font-(?:weight|style):\w+;", style)
    kept += ["font-family:monospace;"] * ("font-family" in style)
    return f' style="{"".join(kept)}"' if kept else ""


def _with_anchor(heading: re.Match[str]) -> str:
    text = html.unescape(re.sub(r"<[^>]+>", "", heading[2])).lower()
    anchor = re.sub(r"[^\w -]", "", text).replace(" ", "-")
    return f'<{heading[1]} id="{anchor}">{heading[2]}</{heading[1]}>'
