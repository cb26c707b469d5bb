"""Builds the plugin's ZIP: build_zip.py [PATH], by default dist/qgeostat.zip. Needs only Python."""

from __future__ import annotations

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_FILES = ("__init__.py", "language.py", "packages.py", "plugin.py", "metadata.txt", "LICENSE", "README.md")
_FOLDERS = ("algorithms", "data", "docs", "geostat", "i18n", "icons", "layers", "models", "reports", "ui")
_SUFFIXES = (".py", ".md", ".ts", ".png", ".svg", ".gpkg", ".tif", ".csv", ".obj", ".model3")


def build(target: Path) -> None:
    files = [ROOT / name for name in _FILES]
    files += [path for name in _FOLDERS for path in sorted((ROOT / name).rglob("*")) if path.suffix in _SUFFIXES]
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in files:
            archive.write(path, Path("qgeostat") / path.relative_to(ROOT))
    print(f"{target}: {len(files)} files, {target.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist" / "qgeostat.zip")
