"""The manual's models can be read, and its links lead somewhere."""

import re

from qgeostat.geostat import Model, ModelFile

from helpers import ROOT, code_blocks

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_model_file_example_opens():
    (example,) = code_blocks("models.md", "json")
    assert ModelFile.from_bytes(example.encode()).model == Model.parse("0.05 nug + 0.4 sph(1400, 700, azimuth=30)")


def test_every_model_in_the_manual_is_understood():
    texts = [
        text
        for page in PAGES
        for text in re.findall(r"(?:`|^    )(\d[\d.]* (?:nug|[a-z]+\()[^`\n]*)", page.read_text("utf-8"), re.MULTILINE)
    ]
    assert len(texts) > 15 and all(Model.parse(str(Model.parse(text))) for text in texts if "?" not in text)


def test_links_lead_to_files_and_headings():
    links = [
        (page, *link) for page in PAGES for link in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    ]
    for page, file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists(), (page, file)
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings], (page, file, anchor)
    assert {page.name for page in PAGES[1:]} <= {
        file.removeprefix("docs/") for page, file, _ in links if page == PAGES[0]
    }
