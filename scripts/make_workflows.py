"""Writes the bundled `.model3` workflows. Run it with QGIS's Python after changing them here."""

from __future__ import annotations

from typing import Any

from headless import ROOT, load_plugin
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.PyQt.QtCore import QPointF

Source = QgsProcessingModelChildParameterSource


class Builder:
    def __init__(self, title: str, description: str) -> None:
        self.model = QgsProcessingModelAlgorithm(title, "QGeostat")
        self.help = {"ALG_DESC": description, "SHORT_DESCRIPTION": description.partition(". ")[0] + "."}
        self.inputs: list[str] = []

    def ask(self, algorithm: str, *names: str) -> dict[str, Any]:
        """Offer these parameters of an algorithm as the model's own."""
        definitions = QgsApplication.processingRegistry().algorithmById(f"qgeostat:{algorithm}")
        for name in names:
            component = QgsProcessingModelParameter(name)
            component.setPosition(QPointF(130, 60 + 80 * len(self.inputs)))
            self.model.addModelParameter(definitions.parameterDefinition(name).clone(), component)
            self.help[name] = definitions.parameterDefinition(name).help()
            self.inputs.append(name)
        return {name: Source.fromModelParameter(name) for name in names}

    def step(self, name: str, algorithm: str, inputs: dict[str, Any], outputs: dict[str, str]) -> None:
        child = QgsProcessingModelChildAlgorithm(algorithm if ":" in algorithm else f"qgeostat:{algorithm}")
        child.setChildId(name)
        child.setDescription(child.algorithm().displayName())
        row = 80 + 200 * len(self.model.childAlgorithms())
        child.setPosition(QPointF(470, row))
        # The modeler calls a step invalid unless it sets every required parameter, even those with a default.
        required = [one for one in child.algorithm().parameterDefinitions() if not one.flags() & one.Flag.FlagOptional]
        defaults = {one.name(): one.defaultValue() for one in required if not one.isDestination()}
        for parameter, source in (defaults | inputs).items():
            child.addParameterSources(
                parameter, [source if isinstance(source, Source) else Source.fromStaticValue(source)]
            )
        final = {}
        for number, (output, title) in enumerate(outputs.items()):
            final[title] = QgsProcessingModelOutput(title, title)
            final[title].setChildId(name)
            final[title].setMandatory(output == "OUTPUT")
            final[title].setChildOutputName(output)
            final[title].setPosition(QPointF(800, row + 55 * number))
            self.help[f"{name}:{title}"] = child.algorithm().parameterDefinition(output).help()
        child.setModelOutputs(final)
        self.model.addChildAlgorithm(child)

    def save(self, name: str) -> None:
        self.model.setParameterOrder(self.inputs)
        self.model.setHelpContent(self.help)
        self.model.updateDestinationParameters()
        is_valid, problems = self.model.validate()
        if not is_valid:
            raise SystemExit(f"{name}: {problems}")
        if not self.model.toFile(str(ROOT / "models" / f"{name}.model3")):
            raise SystemExit(f"cannot write {name}.model3")


def variogram_to_map() -> None:
    builder = Builder(
        "Variogram to map",
        "Computes a variogram, fits a model to it and kriges a grid. Open a copy in the modeler to adapt the chain.",
    )
    samples = builder.ask("variogram", "INPUT", "FIELD", "TRANSFORM")
    builder.step("variogram", "variogram", samples | builder.ask("variogram", "AZIMUTHS"), {})
    fit = {"VARIOGRAM": Source.fromChildOutput("variogram", "OUTPUT")} | builder.ask("fitvariogram", "STRUCTURES")
    builder.step("fit", "fitvariogram", fit, {"OUTPUT": "Model", "REPORT": "Report"})
    grid = (
        samples
        | builder.ask("krigegrid", "CELL_SIZE", "MASK")
        | {"MODEL_FILE": Source.fromChildOutput("fit", "OUTPUT")}
    )
    builder.step("map", "krigegrid", grid, {"OUTPUT": "Estimate", "OUTPUT_STDDEV": "Error"})
    builder.save("variogramtomap")


def boreholes_to_reserves() -> None:
    builder = Builder(
        "Boreholes to reserves",
        "Fits a model, keeps the ground of the parcels that is thick enough and classifies its reserves. Open a copy "
        "in the modeler to adapt the chain.",
    )
    samples, parcels = builder.ask("reserves", "INPUT", "FIELD"), builder.ask("reserves", "POLYGONS")
    builder.step("fit", "fitvariogram", samples, {})
    samples |= {"MODEL_FILE": Source.fromChildOutput("fit", "OUTPUT")}
    outline = samples | parcels | builder.ask("cutoffoutline", "CUTOFFS")
    builder.step("outline", "cutoffoutline", outline, {"OUTPUT": "Bands"})
    workable = {"INPUT": Source.fromChildOutput("outline", "OUTPUT_PARCELS"), "FIELD": "workable", "VALUE": "1"}
    builder.step("workable", "native:extractbyattribute", workable | {"OPERATOR": 0}, {})
    named = {"INPUT": Source.fromChildOutput("workable", "OUTPUT"), "NAME": "workable parcels"}
    builder.step("name", "native:renamelayer", named, {})
    inputs = samples | builder.ask(
        "reserves", "EXCLUSIONS", "DENSITY", "CONFIDENCE", "GROUP_FIELD", "DEPOSIT", "AUTHOR"
    )
    inputs |= {"POLYGONS": Source.fromChildOutput("name", "OUTPUT")}
    outputs = {"OUTPUT": "Reserves", "OUTPUT_TOTALS": "Totals", "REPORT": "Report", "OUTPUT_PDF": "Statement to sign"}
    builder.step("reserves", "reserves", inputs, outputs)
    builder.save("boreholestoreserves")


def contamination_study() -> None:
    builder = Builder(
        "Contamination study",
        "Describes a contaminant, tests ordinary and lognormal kriging at validation sites, and maps the chance of "
        "exceeding a limit by indicator kriging. In the Jura example choose Cd and its limit of 0.8. The validation "
        "sites need the same field as the samples.",
    )
    samples, sites = builder.ask("krigepoints", "INPUT", "FIELD"), builder.ask("krigepoints", "TARGETS")
    limit = builder.ask("localdistribution", "LIMIT")
    builder.model.parameterDefinition("FIELD").setDefaultValue("Cd")
    builder.model.parameterDefinition("TARGETS").setDescription("Validation sites")
    builder.step("describe", "describesamples", samples, {"REPORT": "Description"})
    for transform, name in enumerate(("ordinary", "lognormal")):
        builder.step(name, "krigepoints", samples | sites | {"TRANSFORM": transform}, {})
        compared = {"INPUT": Source.fromChildOutput(name, "OUTPUT"), "FIELD": "estimate"}
        compared |= {"TRUE_FIELD": samples["FIELD"], "CUTOFF": limit["LIMIT"]}
        outputs = {"OUTPUT": f"Validated {name} kriging", "REPORT": f"Report of {name} kriging"}
        builder.step(f"{name}_test", "reconcile", compared, outputs)
    indicators = samples | sites | limit | builder.ask("krigegrid", "CELL_SIZE", "MASK") | {"METHOD": 1}
    outputs = {"OUTPUT": "Probability", "OUTPUT_MEAN": "Mean", "OUTPUT_POINTS": "Probability at the validation sites"}
    builder.step("indicators", "localdistribution", indicators, outputs)
    builder.save("contaminationstudy")


if __name__ == "__main__":
    load_plugin()
    variogram_to_map()
    boreholes_to_reserves()
    contamination_study()
