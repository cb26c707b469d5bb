"""The one road from a run's parameters to a predictor, and to the targets that it is to estimate."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geostat import (
    Execution,
    Fit,
    GeostatError,
    KrigingSettings,
    Model,
    Models,
    Prediction,
    Purpose,
    Samples,
    build_predictor,
)
from ..geostat.arrays import Array
from ..geostat.knowledge.options import Option, refuse_conflicts
from ..geostat.kriging.estimator import KrigedDomains
from ..geostat.prediction.build import modelled_samples, sites_by_domain
from ..geostat.prediction.choice import FEWEST_FOR_OWN_MODEL, fitted_choice
from ..geostat.prediction.domains import NO_DOMAIN
from ..geostat.support.targets import Points, Polygons
from ..language import tr
from ..layers.points import PointLayer, SampleLayer
from ..layers.polygons import PolygonLayer
from .parameters import domains, histogram, knowledge, model, search
from .parameters import samples as sample_parameters
from .run import Run


@dataclass(frozen=True)
class Setup:
    """The prediction of the variable called `name`, from a `layer`."""

    layer: SampleLayer
    name: str
    prediction: Prediction

    @property
    def predictor(self) -> KrigedDomains:
        return self.prediction.predictor

    @property
    def samples(self) -> Samples:
        """On the scale that the model describes."""
        return self.predictor.samples

    @property
    def subject(self) -> str:
        """What the model describes."""
        return self.prediction.settings.subject


class Study:
    """The samples of a run and all else that is known, read once. It follows whichever options the dialog has.

    `transform` serves if the dialog offers no choice of one. `on_globe` is for work that needs no plane. `radius`
    takes the place of that of the search. The `purpose` decides the defaults.
    """

    def __init__(
        self,
        run: Run,
        *other_fields: str,
        in_3d: bool = False,
        transform: str = "none",
        on_globe: bool = False,
        radius: float | None = None,
        purpose: Purpose = Purpose.SUM,
    ) -> None:
        self._purpose = purpose
        self._run, self._transform, self._radius = run, transform, radius
        #: FIELD, and then any MORE_FIELDS.
        self.fields = sample_parameters.read_fields(run)
        wanted = [*self.fields[1:], *knowledge.fields_of_samples(run), domains.field_of_samples(run), *other_fields]
        self.layer = sample_parameters.read_layer(run, *wanted, in_3d=in_3d, on_globe=on_globe)
        self.drifts = knowledge.read_drifts(run, self.layer)
        self.domains = domains.read_domains(run, self.layer)
        refuse_conflicts(
            {
                Option.SEVERAL_FIELDS: len(self.fields) > 1,
                Option.KNOWN_MEAN: run.offers("MEAN"),
                Option.NOISE: run.offers("NOISE") or run.offers("NOISE_FIELD"),
            }
        )

    @property
    def domain_names(self) -> list[str]:
        """Empty without domains."""
        return self.domains.domains.names if self.domains else []

    def samples(self, name: str, values: Array | None = None, among: Array | None = None) -> Samples:
        """Those of the field `name`, or of `values` so named, where `among` is true; with all that they carry."""
        values = self.layer.values(name) if values is None else values
        samples = self.drifts.samples(self.layer, name, values, among)
        samples = samples.carrying(noise=knowledge.read_noise(self._run, self.layer, samples))
        return samples if self.domains is None else self.domains.labelled(samples)

    def weighted(self, samples: Samples) -> Samples:
        """With their declustering weights, for work that needs a histogram."""
        return samples.carrying(weights=histogram.read_weights(self._run, self.layer, samples))

    def by_domain(self, samples: Samples) -> dict[int, Array]:
        """For methods that need no predictor: the locations in each domain that has any."""
        if self.domains is None:
            return {0: np.arange(len(samples))}
        warnings: list[str] = []
        sites = sites_by_domain(samples, KrigingSettings(domains=self.domains.domains), warnings)
        self._run.journal.warn(*warnings)
        return sites

    def models(self, field: str, others: Sequence[str] = (), parameter: str = "MODEL") -> Models:
        """Those given for a field, which may be empty. The text may name `others` too, such as seams."""
        covariables = knowledge.names_of_covariables(self._run) if field else []
        variables = [field, *(name for name in covariables if name != field)]
        models = model.read_models(self._run, self.layer.plane.units, variables, parameter)
        fields = [*self.fields, *self._density_field]
        names = [*fields, *covariables, *others, *self.domain_names]
        models.require_known(list(dict.fromkeys(names)))
        return models.within(field, fields, is_joint=bool(covariables)) if field else models

    @property
    def _density_field(self) -> list[str]:
        """That of the samples, which only a block model has."""
        return (
            [self._run.peek("DENSITY_FIELD")]
            if self._run.has("DOMAIN_DENSITIES") and self._run.is_given("DENSITY_FIELD")
            else []
        )

    def own_models(self, field: str) -> Models:
        """Those that the text MODEL gives under the name of this field; one without a name is not among them."""
        entries = Models.parse(self._run.text("MODEL")).entries
        named = {name: text for name, text in entries.items() if f"{name} / ".startswith(f"{field} / ")}
        return Models(named).within(field)

    def settings(self, field: str, models: Models, among: Array | None = None) -> KrigingSettings:
        """All that decides how the field is kriged. Its co-variables are those where `among` is true."""
        run = self._run
        others = knowledge.read_covariables(run, self.layer, self.domains, among)
        if field in others and len(self.fields) == 1:
            raise GeostatError(tr("'{}' cannot be its own co-variable. Untick it.", field), about="CO_FIELDS")
        others.pop(field, None)
        if run.has("TRANSFORM"):
            transform, shift = model.read_transform(run, models.description)
        else:
            transform, shift, models = self._transform, 0.0, model.borrowed(run, models, self._transform)
        is_left_open = not models and run.has("TRANSFORM") and not run.is_given("TRANSFORM")
        neighbourhood = search.read_search(run)
        return KrigingSettings(
            models=models,
            transform=None if is_left_open else transform,
            log_shift=shift,
            trend=model.read_trend(run),
            search=neighbourhood if self._radius is None else replace(neighbourhood, radius=self._radius),
            knowledge=knowledge.read_knowledge(run, self.layer, tuple(others.values()), self.drifts),
            variables=(field, *others),
            domains=self.domains.domains if self.domains else None,
            is_residual=run.has("RESIDUAL") and run.flag("RESIDUAL"),
            tails=histogram.read_tails(run),
            local_errors=model.read_local_errors(run),
            purpose=self._purpose,
        )

    def set_up(self, execution: Execution, samples: Samples | None = None) -> Setup:
        """The prediction of FIELD, as most algorithms need it. Also sets the MODEL output."""
        field = self.fields[0]
        settings = self.settings(field, self.models(field))
        setup = self.set_up_with(field, samples or self.samples(field), settings, execution)
        self._run.outputs.results["MODEL"] = str(setup.prediction.models)
        return setup

    def set_up_each(self, execution: Execution, first: Samples | None = None) -> dict[str, Setup | None]:
        """The prediction of every field; None for one that fails while others do not. Also sets the MODEL output.

        `first` are the samples of FIELD, if they have been read already.
        """
        if len(self.fields) == 1:
            return {self.fields[0]: self.set_up(execution, first)}
        setups: dict[str, Setup | None] = dict.fromkeys(self.fields)
        given, failures = {field: self.models(field) for field in self.fields}, []
        for rank, field in enumerate(self.fields):
            step = execution.part(rank / len(self.fields), (rank + 1) / len(self.fields))
            try:
                with self._run.journal.about(field):
                    samples = self.samples(field) if rank or first is None else first
                    setup = self.set_up_with(field, samples, self.settings(field, given[field]), step)
                    setup.predictor.prepared(step.part(1, 1))
                setups[field] = setup
            except GeostatError as error:
                failures.append(error)
                self._run.journal.warn(tr("'{}' is left empty. {}", field, error))
        if len(failures) == len(self.fields):
            raise failures[0]
        used = {field: setup.prediction.models for field, setup in setups.items() if setup}
        self._run.outputs.results["MODEL"] = str(Models.joined(used))
        return setups

    def set_up_with(self, name: str, samples: Samples, settings: KrigingSettings, execution: Execution) -> Setup:
        """The prediction of `samples` in data units, with its models and its doubts in the log."""
        run = self._run
        if settings.models.description.is_local and not run.has("LOCAL_ERRORS"):
            run.journal.note(tr("The model's local errors do not apply here, so they are the same everywhere."))
        return self.logged(name, build_predictor(samples, settings, execution))

    def logged(self, name: str, prediction: Prediction) -> Setup:
        """A prediction whose models and doubts are now in the log."""
        setup, journal = Setup(self.layer, name, prediction), self._run.journal
        journal.note(*prediction.notes)
        is_shared_logged = False
        for method in prediction.predictor.describe():
            choice = prediction.choices[method.domain]
            search.record_selection(self._run, method.search.takes_all)
            if method.name:
                journal.note(tr("The domain '{}' has {:,} sample location(s).", method.name, len(method.sites)))
            if choice.is_shared:
                journal.note(tr("It shares the model of all domains; its own needs {} samples.", FEWEST_FOR_OWN_MODEL))
                if is_shared_logged:
                    continue
                is_shared_logged = True
            journal.note(*(choice.fit.variogram.notes if choice.fit else ()))
            log_model(self._run, method.model, tr("Model") if choice.is_given else tr("Model, fitted automatically"))
            if choice.coregionalisation is not None:
                journal.note(tr("Coregionalisation: {}", choice.coregionalisation))
            journal.note(tr("Method: {} of {}, from {}.", method.trend, setup.subject, method.search))
        if prediction.settings.local_errors:
            journal.note(tr("The errors follow those of cross-validation near by."))
        if str(prediction.models) != str(prediction.predictor.describe_main().model):
            journal.note(tr("This model text repeats the result: {}", prediction.models))
        journal.warn(*prediction.warnings)
        return setup

    def modelled(self, samples: Samples) -> Samples:
        """The values that a variogram is to describe: transformed, and without the steps between domains."""
        settings = self.settings(self.fields[0], Models())
        samples = self.weighted(samples) if settings.transform == "normal scores" else samples
        return modelled_samples(samples, settings)

    def fitted(self, modelled: Samples, execution: Execution) -> Fit:
        """The automatic model of one variable, with its notes and warnings logged."""
        settings = self.settings(self.fields[0], Models())
        fit = fitted_choice(modelled, replace(settings.knowledge, covariables=()), settings, execution).fit
        if fit is None:
            raise TypeError(settings)
        self._run.journal.note(*fit.variogram.notes)
        self._run.journal.warn(*fit.warnings)
        return fit

    def points(self) -> tuple[PointLayer, Points]:
        """The layer TARGETS, and its points among the samples with their drifts and domains."""
        source = self._run.source("TARGETS")
        fields = [*self.drifts.fields, *(self.domains.fields_in(source) if self.domains else ())]
        layer, places = sample_parameters.read_points(self._run, source, self.layer, fields)
        domain = self.domains.of_features(layer) if self.domains else None
        if self.domains and self.layer.body:
            domain = self.domains.domains.of_points(places) if domain is None else domain
            domain = np.where(self.layer.body.contains(places), domain, NO_DOMAIN)
        return layer, Points(places.T, drift=self.drifts.of_features(layer), domain=domain)

    def polygons(self, *other_fields: str) -> tuple[PolygonLayer, Polygons]:
        """The layer POLYGONS with the `other_fields` read, and its polygons with their drifts and domains."""
        run, source = self._run, self._run.source("POLYGONS")
        fields = [*self.drifts.fields, *(self.domains.fields_in(source) if self.domains else ()), *other_fields]
        layer = PolygonLayer(source, self.layer.plane, run.journal, fields, sample_parameters.read_number_rules(run))
        domain = self.domains.of_features(layer) if self.domains else None
        return layer, Polygons.of(layer.outlines, float("inf"), self.drifts.of_features(layer), domain)

    def expect_bare_ground(self) -> None:
        """Before estimating targets that have no fields, such as cells."""
        self.drifts.require_rasters()
        if self.domains is not None:
            self.domains.note_unlabelled_ground()


def log_model(run: Run, model: Model, title: str) -> None:
    """The model as text, and in words."""
    run.journal.note(f"{title}: {model}", tr("That is: {}.", model.summary()))
