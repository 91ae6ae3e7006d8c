"""Puts the plugin's files in a zip for the plugin repository, in a folder, or in a QGIS profile."""

from __future__ import annotations

import argparse
import configparser
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
NAME = "fairsite"
FILES = ("__init__.py", "metadata.txt", "LICENSE", "README.md")
FOLDERS = ("solver", "plugin", "ui", "resources", "docs")


def plugin_files() -> list[Path]:
    """What QGIS needs and the manual, relative to the checkout."""
    found = [ROOT / name for name in FILES]
    found += [
        path
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*")
        if path.suffix != ".pyc"
        and not any(part.startswith((".", "__pycache__")) for part in path.relative_to(ROOT).parts)
    ]
    return sorted(path.relative_to(ROOT) for path in found if path.is_file())


def write_zip(folder: Path) -> Path:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{NAME}-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for path in plugin_files():
            # With one date and one mode, the same source gives the same zip.
            entry = zipfile.ZipInfo(f"{NAME}/{path.as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, (ROOT / path).read_bytes(), zipfile.ZIP_DEFLATED)
    return target


def copy_into(folder: Path) -> Path:
    """Replace the copy in `folder`, but never a checkout, which may hold somebody's work."""
    target = folder / NAME
    if target.exists() and target.samefile(ROOT):
        return target
    if target.is_symlink() or (target / ".git").exists():
        sys.exit(f"{target} is a link or a git clone. Update it with git, or move it away first.")
    # Not tempfile's: on Windows, what leaves such a folder opens only for its maker.
    scratch = folder / f".{NAME}-{os.urandom(4).hex()}"
    scratch.mkdir(parents=True)
    try:
        fresh = Path(scratch, "new")
        for path in plugin_files():
            (fresh / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / path, fresh / path)
        if target.exists():
            target.rename(Path(scratch, "old"))
        fresh.rename(target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return target


def profiles_folder() -> Path:
    if os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"], "profiles")
    if sys.platform == "win32":
        data = Path(os.environ["APPDATA"], "QGIS")
    elif sys.platform == "darwin":
        data = Path.home() / "Library/Application Support/QGIS"
    else:
        data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share", "QGIS")
    try:
        from qgis.core import Qgis

        major = Qgis.QGIS_VERSION_INT // 10000
    except ImportError:
        major = 4 if (data / "QGIS4").is_dir() else 3
    return data / f"QGIS{major}" / "profiles"


def install(profile: str | None) -> str:
    profiles = profiles_folder()
    settings = configparser.ConfigParser(interpolation=None)
    settings.read(profiles / "profiles.ini", encoding="utf-8")
    usual = settings.get("core", "defaultProfile", fallback="default")
    target = copy_into(profiles / (profile or usual) / "python" / "plugins")
    if profile in (None, usual) and _enable():
        return f"Installed and enabled in {target}. Restart QGIS if it is open."
    return f"Installed in {target}. Restart QGIS and tick FairSite in the plugin manager."


def _enable() -> bool:
    # Debian 12's wrapper passes an option that the program rejects.
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    if program is None:
        return False
    done = subprocess.run(
        [program, "plugins", "enable", NAME],
        env={**os.environ, "QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        check=False,
    )
    return done.returncode == 0 or b"already enabled" in done.stderr


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    actions = parser.add_subparsers(dest="action", required=True)
    actions.add_parser("zip").add_argument("folder", type=Path)
    actions.add_parser("copy").add_argument("folder", type=Path)
    actions.add_parser("install").add_argument("profile", nargs="?")
    arguments = parser.parse_args()
    if arguments.action == "install":
        print(install(arguments.profile))
    else:
        print((write_zip if arguments.action == "zip" else copy_into)(arguments.folder))


if __name__ == "__main__":
    main()
