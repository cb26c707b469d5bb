"""Limits, cancelling, full disks and hostile text."""

import resource
import signal
from contextlib import contextmanager
from html.parser import HTMLParser

import numpy as np
import pytest
from shapely.geometry import box

from driver import LZINC, LZINC_A, MEUSE, PARCELS, Log, point_layer, polygon_layer, refusal, run
from helpers import OBLIQUE, ROOT, synthetic


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("krigegrid", {"CELL_SIZE": 0.001}, "2,785,000 x 3,897,000"),
        ("krigegrid", {"CELL_SIZE": 1e-300}, "larger cell size, such as 10"),
        ("krigegrid", {"CELL_SIZE": -5}, "above 0"),
        ("krigegrid", {"EXTENT": "5,5,0,10"}, "extent"),
        ("krigegrid", {"MODEL": "1 nug + " * 1000}, "limit is 4,000"),
        ("krigegrid", {"DRIFT_ORDER": 4}, "0, 1, 2 or 3"),
        ("krigegrid", {"DRIFT_ORDER": 1, "MEAN": 5}, "excludes a drift"),
        ("krigegrid", {"MAX_SAMPLES": 4, "MIN_SAMPLES": 5}, "below the minimum"),
        ("krigegrid", {"RADIUS": 0}, "above 0"),
        ("variogram", {"LAG": 0.001}, "1,596,623 lags"),
        ("variogram", {"LAG_COUNT": 10**6}, "1 to 1,000"),
        ("variogram", {"LAG": 1, "LAG_COUNT": 3}, "No pair"),
        ("variogram", {"AZIMUTHS": "north"}, "'north'"),
        ("fitvariogram", {"INPUT": None}, "either samples"),
    ],
)
def test_limits_and_wrong_settings_name_size_and_remedy(name, settings, message):
    assert message in refusal(name, LZINC | settings)


def test_too_many_samples_for_one_system():
    many = point_layer(np.random.default_rng(0).uniform(0, 1e4, (10_001, 2)), z=np.arange(10_001.0))
    assert "10,001 samples; the limit is 10,000" in refusal(
        "krigegrid", INPUT=many, FIELD="z", MODEL=OBLIQUE, MAX_SAMPLES=0
    )


def test_a_damaged_model_file(tmp_path):
    (tmp_path / "model.json").write_text('{"format_version": 1, "struct')
    assert "damaged" in refusal("krigegrid", LZINC, MODEL_FILE=tmp_path / "model.json")
    assert "cannot be opened" in refusal("krigegrid", LZINC, MODEL_FILE=tmp_path / "none.json")


RUNS = {
    "krigegrid": (LZINC_A, {"OUTPUT": "a.tif", "OUTPUT_STDDEV": "b.tif", "REPORT": "c.html"}),
    "reserves": (LZINC_A | {"POLYGONS": PARCELS}, {"OUTPUT": "a.shp", "OUTPUT_TOTALS": "b.csv", "REPORT": "c.html"}),
    "crossvalidate": (LZINC_A, {"OUTPUT": "a.gpkg"}),
    "variogram": (LZINC, {"OUTPUT": "a.csv"}),
    "krigepoints": (LZINC_A | {"TARGETS": MEUSE}, {"OUTPUT": "a.shp"}),
    "krigepolygons": (LZINC_A | {"POLYGONS": PARCELS}, {"OUTPUT": "a.geojson"}),
    "fitvariogram": (LZINC, {"OUTPUT": "a.json"}),
}


@contextmanager
def earlier_files_survive(folder, name):
    settings, files = RUNS[name]
    for file in files.values():
        (folder / file).write_text("earlier")
    yield settings | {output: folder / file for output, file in files.items()}
    assert {path.name: path.read_text() for path in folder.iterdir()} == dict.fromkeys(files.values(), "earlier")


@pytest.mark.parametrize("percent", [1, 60, 100])
@pytest.mark.parametrize("name", RUNS)
def test_a_cancel_leaves_nothing_behind(tmp_path, name, percent):
    feedback, after = Log(), []

    def cancel_when_due(progress):
        after.extend([progress] if feedback.isCanceled() else [])
        if progress >= percent:
            feedback.cancel()

    feedback.progressChanged.connect(cancel_when_due)
    with earlier_files_survive(tmp_path, name) as settings:
        assert run(name, settings, feedback=feedback).outputs == {} and after == []


@contextmanager
def disk_full_after(size):
    handler, limits = signal.signal(signal.SIGXFSZ, signal.SIG_IGN), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.1, 0.99])
@pytest.mark.parametrize("name", RUNS)
def test_a_full_disk_leaves_nothing_behind(tmp_path_factory, capsys, name, share):
    whole, folder = tmp_path_factory.mktemp("whole"), tmp_path_factory.mktemp("full")
    run(name, RUNS[name][0], **{output: whole / file for output, file in RUNS[name][1].items()})
    largest = max(path.stat().st_size for path in whole.iterdir())
    with earlier_files_survive(folder, name) as settings, disk_full_after(int(share * largest)):
        assert "disk has space" in refusal(name, settings)


def test_an_unwritable_path_fails_before_any_work(tmp_path):
    with earlier_files_survive(tmp_path, "krigegrid") as settings:
        assert "cannot be written" in refusal("krigegrid", settings, REPORT=tmp_path / "a.tif" / "report.html")
        assert "Two outputs" in refusal("krigegrid", settings, OUTPUT_STDDEV=tmp_path / "a.tif")
        assert "raster format" in refusal("krigegrid", settings, OUTPUT=tmp_path / "a.nonsense")


def test_an_input_is_never_overwritten(tmp_path):
    path, original = tmp_path / "meuse.gpkg", (ROOT / "data" / "meuse.gpkg").read_bytes()
    path.write_bytes(original)
    assert "also an input" in refusal("crossvalidate", LZINC_A, INPUT=f"{path}|layername=samples", OUTPUT=path)
    assert path.read_bytes()[100:] == original[100:]


def test_a_new_raster_replaces_the_old_one_and_its_statistics(tmp_path):
    for name in ("map.tif", "map.tif.aux.xml"):
        (tmp_path / name).write_text("earlier")
    result = run("krigegrid", LZINC_A, CELL_SIZE=200, OUTPUT=tmp_path / "map.tif")
    assert [path.name for path in tmp_path.iterdir()] == ["map.tif"]
    ascii_grid = run("krigegrid", LZINC_A, CELL_SIZE=200, OUTPUT=tmp_path / "map.asc")
    np.testing.assert_allclose(ascii_grid.raster(), result.raster())


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags |= {tag, *(name for name, _ in attributes)}

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize(
    "name",
    ["variogram", "fitvariogram", "krigegrid", "krigepolygons", "crossvalidate", "reserves", "infill", "drillspacing"],
)
def test_markup_stays_text_in_reports(name):
    markup, holes = '"><script onload=x>$\\frac{$ & 中', synthetic(30)
    layers = {
        "INPUT": point_layer(holes.coordinates, None, markup, **{markup: holes.values}),
        "POLYGONS": polygon_layer([box(0, 0, 900, 900)], None, markup, **{markup: [markup]}),
    }
    classes = {"CLASS_LIMITS": "99", "CLASS_NAMES": markup} | ({"GROUP_FIELD": [markup]} if name == "reserves" else {})
    page = Tags(run(name, layers | classes, FIELD=markup, CELL_SIZE=100, REPORT="TEMPORARY_OUTPUT").text())
    assert not page.tags & {"script", "onload"} and markup in page.text
