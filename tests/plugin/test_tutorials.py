"""The manual's commands run, and give the figures that it quotes."""

import shutil

import numpy as np
import pytest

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
    chance, checked = found["localdistribution"].raster(), found["crossvalidate"]
    chance = chance[np.isfinite(chance)]
    assert (
        f"plain mean of {found['describesamples']['MEAN']:.0f} ppm" in text
        and "Use the logarithm" in found["describesamples"].log
    )
    assert f"error is {checked['ME']:.0f} ppm" in text and f"error is {checked['RMSE']:.0f} ppm" in text
    assert (
        f"on {100 * (chance > 0.8).mean():.0f} % of the plain and below 0.2 on {100 * (chance < 0.2).mean():.0f} %"
        in text
    )


def test_the_reserves_tutorial():
    text, found = follow("tutorial-reserves.md")
    reserves = found["reserves"]
    error, truth = reserves.column("err_pct", "OUTPUT_TOTALS")[0], reserves.column("true_t").sum()
    assert (
        f"{reserves['TOTAL_TONNES'] / 1e6:.1f} Mt ± {error:.1f} % at 90 % confidence; the truth is {truth / 1e6:.1f} Mt"
        in text
    )
    assert "from ±17.3 % to ±13.5 %" in found["infill"].log and "from ± 17.3 % to ± 13.5 %" in text


def test_the_console_and_the_shell_example_make_the_same_map():
    console = {}
    exec(code_blocks("python.md", "python")[0], console)
    assert follow("python.md")[1]["krigegrid"]["MODEL"] == console["result"]["MODEL"]
