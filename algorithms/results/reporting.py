"""The frame of every report: conclusion and warnings, then the results, then all it takes to repeat the run."""

from __future__ import annotations

import configparser
import platform
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy
import scipy
from qgis.core import Qgis, QgsProcessingFeatureSourceDefinition, QgsRectangle

from ...geostat import Estimates, GeostatError
from ...geostat.arrays import Array
from ...geostat.variography.automatic import graded_variogram
from ...language import digits, tr
from ...layers.crs import wkt_of
from ..base import PLUGIN_FOLDER
from ..estimation import Setup
from ..inputs import Located
from ..run import Run

if TYPE_CHECKING:
    from ...reports.document import Document


def plugin_version() -> str:
    """As QGIS shows it."""
    metadata = configparser.ConfigParser()
    metadata.read(PLUGIN_FOLDER / "metadata.txt", "utf-8")
    return metadata["general"]["version"]


def settings(run: Run, by_name: bool = False) -> dict[str, str]:
    """Every input parameter as qgis_process would take it; empty where it was left empty.

    `by_name` gives the names of layers and files in place of their addresses, for papers that leave the house.
    """
    values = {}
    for definition in run.algorithm.parameterDefinitions():
        name, kind = definition.name(), definition.type()
        if definition.isDestination():
            continue
        value = run.parameters.get(name)
        if not run.is_given(name):
            values[name] = ""
        elif kind == "file":
            values[name] = Path(run.inputs.taken[name]).name if by_name else str(run.inputs.taken[name])
        elif kind in ("source", "raster", "multilayer"):
            selected = isinstance(value, QgsProcessingFeatureSourceDefinition) and value.selectedFeaturesOnly
            addresses = [source.name if by_name else source.address for source in run.inputs.sources(name)]
            values[name] = "; ".join(addresses) + (tr(" (selected features only)") if selected else "")
        elif kind == "enum":
            place = run.algorithm.parameterAsEnum(run.parameters, name, run.context)
            values[name] = f"{place} ({definition.options()[place]})"
        elif kind == "crs":
            values[name] = _crs_text(run.inputs.taken[name])
        elif kind in ("extent", "point"):
            values[name] = _place_text(run.inputs.taken[name])
        else:
            values[name] = "; ".join(map(str, value)) if isinstance(value, list) else run.peek(name)
    return values


def _crs_text(crs: Any) -> str:
    return str(crs.authid() or (f"WKT:{wkt_of(crs)}" if crs.isValid() else ""))


def _place_text(place: Located) -> str:
    shape = place.shape
    if isinstance(shape, QgsRectangle):
        numbers = [shape.xMinimum(), shape.xMaximum(), shape.yMinimum(), shape.yMaximum()]
    else:
        numbers = [shape.x(), shape.y()]
    text = ",".join(f"{number:.15g}" for number in numbers)
    return f"{text} [{_crs_text(place.crs)}]" if place.crs.isValid() else text


@contextmanager
def report(run: Run, title: str) -> Iterator[Document]:
    """The document for REPORT, to be filled by the caller and written on leaving."""
    from ...reports.document import Document  # matplotlib is slow to load, and most batch runs want no report.

    run.name_what_is_unused()
    run.journal.progress()
    document = Document(title)
    document.conclusion(" ".join(run.journal.conclusions))
    document.items(run.journal.warnings, warning=True)
    yield document
    run.journal.progress()
    document.heading(tr("Audit trail"))
    add_audit_trail(run, document)
    run.outputs.file("REPORT", document.write)


def add_audit_trail(run: Run, document: Document, by_name: bool = False) -> None:
    """The log, the versions and the parameters that have a value; `settings` explains `by_name`."""
    document.items(run.journal.notes)
    versions = {"QGeostat": plugin_version(), "QGIS": Qgis.QGIS_VERSION, "Python": platform.python_version()}
    versions |= {"numpy": numpy.__version__, "scipy": scipy.__version__}
    document.facts(
        {
            tr("Date"): datetime.now().astimezone().isoformat(" ", "seconds"),
            tr("Versions"): ", ".join(f"{name} {version}" for name, version in versions.items()),
            tr("Algorithm"): f"qgeostat:{run.algorithm.name()}",
            **{f"{run.label(name)} ({name})": value for name, value in settings(run, by_name).items() if value},
        }
    )


def add_setup(run: Run, document: Document, setup: Setup, heading: str = "") -> None:
    """Each domain's model against its variogram, and what identifies the data."""
    from ...reports.variograms import add_model

    plane, values = setup.layer.plane, setup.samples.data_values
    for method in setup.predictor.describe():
        fit = setup.prediction.choices[method.domain].fit
        variogram = fit.variogram if fit else None
        if variogram is None and len(method.samples) > 2 and not method.model.drift_order:
            with suppress(GeostatError):  # Too few pairs only mean that there is nothing to plot.
                variogram = graded_variogram(method.trend.residuals(method.samples), run.execution(0, 0))
        title = tr("{} in the domain '{}'", heading or tr("Model"), method.name) if method.name else heading
        add_model(document, method.model, variogram, plane.unit_label, title)
    document.facts(
        {
            tr("Sample locations"): len(values),
            tr(
                "Lowest, mean and highest value"
            ): f"{digits(values.min())}, {digits(values.mean())}, {digits(values.max())}",
            tr("The model describes"): setup.subject,
            "CRS": plane.crs.authid() or plane.crs.description() or tr("none"),
            tr("Checksum of the samples (SHA-256)"): setup.layer.checksum(setup.samples),
        }
    )


def add_setups(run: Run, document: Document, setups: Mapping[str, Setup | None]) -> None:
    """Those of all fields that were estimated."""
    for setup in filter(None, setups.values()):
        add_setup(run, document, setup, tr("Model of {}", setup.name) if len(setups) > 1 else "")


def add_target_maps(document: Document, setup: Setup, targets: Array | list[Any], result: Estimates) -> None:
    """The estimates and their errors, at points or in polygons."""
    from ...reports.maps import target_maps

    columns = {tr("{} estimate", setup.name): result.estimate, tr("standard deviation"): result.stddev}
    document.figure(target_maps(targets, columns, setup.samples.coordinates), tr("Black dots mark the samples."))
