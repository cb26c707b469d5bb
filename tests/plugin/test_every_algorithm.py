"""Every registered algorithm runs, explains itself, and keeps what was released."""

import json
import os
import re
from pathlib import Path

import make_reference
import make_translation
import pytest
import qgis.core
from processing.gui import BatchAlgorithmDialog
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QUrl

from qgeostat.algorithms.translations import use_translation
from qgeostat.language import catalogue, tr

from driver import HOLES, LZINC_A, Log, algorithm, refusal, run
from examples import examples
from helpers import ROOT, assert_released

NAMES = sorted(one.name() for one in QgsApplication.processingRegistry().providerById("qgeostat").algorithms())


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    composites = run("composite", HOLES, LENGTH=10, OUTPUT=tmp_path_factory.mktemp("ore") / "composites.gpkg")["OUTPUT"]
    return examples(ROOT / "data", composites)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_it_makes_every_output_from_the_example_data_with_the_released_fields(name, inputs):
    outputs = {one.name(): one.type() for one in algorithm(name).destinationParameterDefinitions()}
    outputs.pop("OUTPUT_CONTACTS", None)  # Only drillholes have any.
    result = run(name, inputs[name] | dict.fromkeys(outputs, "TEMPORARY_OUTPUT"))
    for output, kind in outputs.items():
        assert result.layer(output).isValid() if kind == "sink" else os.path.getsize(result[output]) > 100
    fields = {output: result.layer(output).fields().names() for output, kind in outputs.items() if kind == "sink"}
    assert all(len(field) <= 10 for own in fields.values() for field in own)
    assert_released("fields", name, fields)
    if "REPORT" in outputs:
        opening = re.search(r'</h1>\s*<p class="conclusion">([^<]{30,400})</p>', result.text())
        assert opening and not re.search(r"nan|\de\+|\d{7}", opening[1]), result.text()[1500:2500]


@pytest.mark.parametrize("name", NAMES)
def test_it_has_help_for_everything_and_an_offline_page(name):
    one = algorithm(name)
    assert len(one.shortHelpString()) > 60 and len(one.tags()) >= 3 and not one.icon().pixmap(16).isNull()
    assert [own.name() for own in one.parameterDefinitions() if len(own.help()) < 8 or not own.description()] == []
    page = Path(QUrl(one.helpUrl()).toLocalFile())
    text = page.read_text("utf-8")
    assert all(own.name() in text for own in one.parameterDefinitions()) and "<table" in text
    assert [link for link in re.findall(r'href="([^"#]+)', text) if not (page.parent / link).exists()] == []


def test_the_offline_manual_has_all_its_links_and_pictures():
    folder = Path(QUrl(algorithm("krigegrid").helpUrl()).toLocalFile()).parent.parent
    pages = {page: page.read_text("utf-8") for page in folder.glob("docs/*.html")}
    links = [page.parent / link for page, text in pages.items() for link in re.findall(r'href="([^"#:]+)["#]', text)]
    pictures = [Path(QUrl(link).toLocalFile()) for text in pages.values() for link in re.findall(r'src="([^"]+)', text)]
    assert links and pictures and [link for link in links + pictures if not link.exists()] == []
    assert 'id="the-guided-window"' in pages[folder / "docs" / "desktop.html"]


@pytest.mark.parametrize("name", NAMES)
def test_its_parameters_and_outputs_are_the_released_ones(name):
    def described(own):
        default = own.defaultValue() if isinstance(own.defaultValue(), (str, int, float)) else None
        options = {"options": own.options()} if own.type() == "enum" else {}
        needed = default is None and not own.flags() & own.Flag.FlagOptional
        return {"type": own.type(), "default": default, "required": needed, **options}

    parameters = {own.name(): described(own) for own in algorithm(name).parameterDefinitions()}
    outputs = {f"-> {own.name()}": own.type() for own in algorithm(name).outputDefinitions()}
    released = assert_released("algorithms", name, parameters | outputs)
    # The modeler calls a saved workflow invalid if it lacks a parameter that cannot be left empty.
    added = [own for own in algorithm(name).parameterDefinitions() if own.name() not in released]
    assert [own.name() for own in added if not own.flags() & own.Flag.FlagOptional] == []


def test_in_batch_mode_a_report_is_written_but_not_handed_to_the_dialog(tmp_path):
    kind, log = getattr(qgis.core, "QgsProcessingBatchFeedback", None) or BatchAlgorithmDialog.BatchFeedback, Log()
    result = run("crossvalidate", LZINC_A, feedback=kind(1, log), REPORT=tmp_path / "r.html")
    assert "REPORT" not in result.outputs and result["RMSE"] > 0 and (tmp_path / "r.html").exists()


def test_no_released_algorithm_is_gone():
    assert json.loads((ROOT / "tests" / "released" / "algorithms.json").read_text()).keys() <= {*NAMES}


def test_the_reference_is_up_to_date():
    assert (ROOT / "docs" / "algorithms.md").read_text("utf-8") == make_reference.page(), (
        "Run scripts/make_reference.py"
    )


@pytest.fixture
def marked_language(tmp_path):
    """Every text that a translator would be given, put in angle quotes."""
    path = tmp_path / "qgeostat_xx.ts"
    make_translation.write(path, "xx")
    finished = r"<source>\1</source><translation>«\1»<"
    path.write_text(
        re.sub(r'<source>([^<]*)</source><translation type="unfinished"><', finished, path.read_text("utf-8")), "utf-8"
    )
    make_translation.write(path, "xx")
    use_translation("xx_YY", tmp_path)
    yield
    catalogue.clear()


@pytest.mark.slow
def test_a_translation_reaches_dialogs_log_errors_and_reports(marked_language, tmp_path):
    for one in (algorithm(name).create() for name in NAMES):
        texts = [one.displayName(), one.group(), *one.shortHelpString().split("\n")]
        texts += [text for own in one.parameterDefinitions() for text in (own.description(), own.help())]
        assert [text for text in texts if not text.startswith("«")] == []
    result = run("crossvalidate", LZINC_A, REPORT=tmp_path / "r.html")
    assert [line for line in result.feedback.lines[:-1] if "«" not in line and not line.startswith("ME ")] == []
    assert [text for text in re.findall(r"<(?:h\d|p|figcaption)>([^<]*)", result.text()) if "«" not in text] == []
    assert refusal("crossvalidate", LZINC_A, MODEL="1 sph").startswith("«")
    catalogue["{:,} of {}"] = "{wrong"
    assert tr("{:,} of {}", 1000, "x") == "1,000 of x"
