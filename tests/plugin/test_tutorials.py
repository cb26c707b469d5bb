"""The manual's commands run, and give the figures that it quotes."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsApplication

from driver import run
from examples import commands
from helpers import ROOT, code_blocks


@pytest.fixture(autouse=True)
def in_a_copy_of_the_data(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "data", tmp_path / "data"))


def follow(page):
    text = " ".join((ROOT / "docs" / page).read_text("utf-8").split())
    return text, {name: run(name, parameters) for name, parameters in commands(page).items()}


def test_the_contamination_tutorial():
    text, found = follow("tutorial-contamination.md")
    mapped = found["localdistribution"]
    chance = mapped.raster()[np.isfinite(mapped.raster())]
    assert f"plain mean of {found['describesamples']['MEAN']:.0f} ppm" in text
    assert f"missed by {found['crossvalidate']['RMSE']:.0f} ppm" in text
    assert (
        f"on {100 * (chance > 0.8).mean():.0f} % of the plain and below 0.2 on {100 * (chance < 0.2).mean():.0f} %"
        in text
    )
    assert f"about {mapped['HECTARES']:.0f} ha" in text
    assert f"from {mapped['HECTARES_LOW']:.0f} to {mapped['HECTARES_HIGH']:.0f} ha" in text


def test_the_reserves_tutorial():
    text, found = follow("tutorial-reserves.md")
    reserves = found["reserves"]
    total, truth = reserves["TOTAL_TONNES"], reserves.column("true_t").sum()
    error = 164.485 * reserves["TOTAL_STDDEV"] / total
    assert (
        f"{round(total, -5):,.0f} t ± {error:.1f} % at 90 % confidence; the truth is {round(truth, -5):,.0f} t" in text
    )
    assert "from ±17.3 % to ±13.5 %" in found["infill"].log and "from ± 17.3 % to ± 13.5 %" in text


@pytest.mark.release
def test_the_resource_tutorial():
    text, found = follow("tutorial-resource.md")
    blocks = found["krigeblocks"]
    tonnes, grade, error = blocks["TOTAL_TONNES"], blocks["GRADE"], 164.485 * blocks["GRADE_STDDEV"] / blocks["GRADE"]
    assert f"{round(tonnes, -5):,.0f} t with {grade:.2f} % copper, ± {error:.0f} %" in text
    true_tonnes, true_grade = map(float, re.findall(r"holds (\d+) t at ([\d.]+)", Path("lode/lode.obj").read_text())[0])
    assert f"The truth is {round(true_tonnes, -5):,.0f} t with {true_grade:.2f} %" in text
    assert re.search(r"By class: \d+ % indicated, \d+ % inferred\.", blocks.log) and not blocks.warnings


@pytest.mark.parametrize("page", sorted(path.name for path in (ROOT / "docs").glob("tutorial-*.md")))
def test_a_tutorial_names_labels_that_people_see(page):
    algorithms = QgsApplication.processingRegistry().providerById("qgeostat").algorithms()
    seen = [text for one in algorithms for text in (one.displayName(), one.group())]
    seen += [own.description() for one in algorithms for own in one.parameterDefinitions()]
    seen += [path.read_text("utf-8") for path in (ROOT / "ui").glob("*.py")] + ["Advanced Parameters"]
    phrases = re.findall(r"\*([^*]+)\*", " ".join((ROOT / "docs" / page).read_text("utf-8").split()))
    labels = [label for phrase in phrases for label in phrase.split(" → ")]
    assert len(labels) > 10 and [label for label in labels if not any(label in text for text in seen)] == []


def test_the_console_and_the_shell_example_make_the_same_map():
    console = {}
    exec(code_blocks("python.md", "python")[0], console)
    assert follow("python.md")[1]["krigegrid"]["MODEL"] == console["result"]["MODEL"]
