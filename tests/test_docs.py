"""The manual's examples run, and its links lead somewhere."""

import re

import pytest

from qgeostat.geostat import Model, ModelFile

from helpers import ROOT


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


def test_the_python_example_finds_the_true_volume():
    (example,) = (block for block in blocks("python.md", "python") if "Synthetic" in block)
    found = {}
    exec(example, found)
    # The integral of 2 + sin(x / 150) over the square.
    assert found["volume"] == pytest.approx(2_010_895, abs=3 * found["volume_stddev"])
    assert found["volume_stddev"] < 20_000 and found["estimate"].shape == (50, 50)


def test_the_model_file_example_opens():
    (example,) = blocks("models.md", "json")
    assert ModelFile.from_bytes(example.encode()).model == Model.parse("0.05 nug + 0.4 sph(1400, 700, azimuth=30)")


def test_links_lead_to_files():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [page.parent / link for page in pages for link in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))]
    assert links and [link for link in links if not link.exists()] == []
