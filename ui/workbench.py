"""The guided window: from samples to a map in five steps, beside a preview that follows every change."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QFileDialog

from ..algorithms.parameters.widgets import MODEL_FILES
from ..geostat import Fit, GeostatError, Model, ModelFile
from ..geostat.models import editing
from ..language import tr
from ..layers.model_files import fitting_model, save_model
from ..layers.sources import VectorSource
from . import handover, study
from .background import Background
from .dialogs import open_dialog, run_unseen
from .history import History
from .replacing import agreed_path
from .window import GuidedWindow

#: Dragging changes the model many times a second; the maps follow once the hand rests so long.
_QUIET_MILLISECONDS = 80
_PREVIEWS = ("estimates", "check", "explanation")


class _State(NamedTuple):
    """All that undo puts back. `inputs` are those of the steps."""

    data: study.Data
    model: Model
    locked: frozenset[int]
    inputs: tuple[tuple[Any, ...], ...]


class Workbench(GuidedWindow):
    """Keeps the data, the model and all that is shown of them in step."""

    def __init__(self, iface: Any) -> None:
        super().__init__(iface)
        self.data: study.Data | None = None
        self.views: study.Views | None = None
        self.model: Model | None = None
        self.check: study.Check | None = None
        self.background, self._history = Background(), History[_State]()
        self._quiet = QTimer(self, singleShot=True, interval=_QUIET_MILLISECONDS, timeout=self._settle)
        #: Those of the three axes shown in 3D.
        self._angles = editing.main_angles(None)
        self._clicked: tuple[float, float] | None = None
        self._automatic_rmse: float | None = None
        self._watched: Any = None
        self._connect()
        self._read()

    def _connect(self) -> None:
        variogram = self.variogram_step
        self.data_step.changed.connect(self._read)
        self.data_step.layer.layerChanged.connect(self.forget_lengths)
        variogram.changed.connect(self._compute_views)
        variogram.changed.connect(self._record)
        variogram.edited.connect(self._edited)
        for plot in (variogram.curves, variogram.surface):
            plot.let_go.connect(self._record)
        variogram.table.rejected.connect(self.say)
        variogram.cloud.brushed.connect(lambda pairs: self.highlight_pairs(self.data, self.views, pairs))
        self.search_step.changed.connect(self._outdate)
        self.background.failed.connect(self._failed)
        self.background.busy_changed.connect(self.show_busy)
        actions = {"fit": self._fit, "automatic": self._fit_automatically, "load": self._load, "save": self._save}
        for name, action in actions.items():
            variogram.buttons[name].clicked.connect(partial(self._guarded, action))
        self.result_step.make.clicked.connect(partial(self._guarded, self._make))
        for button, steps in ((self.undo, -1), (self.redo, 1)):
            button.clicked.connect(partial(self._guarded, partial(self._travel, steps)))
        for preview in (self.estimates, self.errors):
            preview.clicked.connect(self._click)
        QgsProject.instance().layersWillBeRemoved.connect(self._forget)

    def _guarded(self, action: Callable[[], None], *_: object) -> None:
        try:
            action()
        except GeostatError as error:
            self.say(str(error))

    def _failed(self, kind: str, message: str) -> None:
        """What could not be brought up to date is taken away."""
        self.say(message)
        if kind == "views":
            self._set_views(None)
        elif kind in ("data", "estimates", "check") or self.model is None:
            self.clear_maps()
            self.variogram_step.mark_stale(False)

    @property
    def is_idle(self) -> bool:
        """Whether all that is shown is up to date."""
        return not (self.background.is_busy or self._quiet.isActive())

    # The data

    def _read(self, keeps_model: bool = False) -> None:
        """With `keeps_model`, only the layer's features have changed."""
        kept = (self.data.origin, self.model) if keeps_model and self.data and self.model else None
        self.background.cancel()
        self._quiet.stop()
        self.data = self.model = self.check = self._automatic_rmse = None
        self._clicked = self._clicked if kept else None
        self._set_views(None)
        self.clear_maps()
        self._show_data()
        layer, choice = self._watch_layer(), self.data_step.choice()
        self.say("" if layer and choice.field else tr("Choose a point layer and a field."))
        if layer and choice.field:
            self._guarded(partial(self._start_reading, layer, choice, kept))

    def _watch_layer(self) -> Any:
        """Follow the edits and the selection of the chosen layer, and return it."""
        self._unwatch()
        self._watched = layer = self.data_step.layer.currentLayer()
        if layer is not None:
            layer.dataChanged.connect(self._reread)
            layer.selectionChanged.connect(self._reselect)
        return layer

    def _unwatch(self) -> None:
        if self._watched is not None:
            self._watched.dataChanged.disconnect(self._reread)
            self._watched.selectionChanged.disconnect(self._reselect)
        self._watched = None

    def _reread(self) -> None:
        self._history = History()
        self._read(keeps_model=True)

    def _reselect(self, *_: object) -> None:
        if self.data_step.selected.isChecked():
            self._reread()

    def _forget(self, identifiers: list[str]) -> None:
        """Undo cannot bring back a layer that has left the project."""
        if self._watched is not None and self._watched.id() in identifiers:
            self._unwatch()
        self._history = History()
        self._show_history()

    def _start_reading(self, layer: Any, choice: study.Choice, kept: Any) -> None:
        source, polygons = VectorSource(layer, self.data_step.selected.isChecked()), self.data_step.mask.currentLayer()
        mask = VectorSource(polygons) if polygons else None
        work = partial(study.read, source, mask, choice, QgsProject.instance().transformContext())
        self.mark_maps_stale()
        self.variogram_step.mark_stale(True)
        self.background.start("data", work, partial(self._set_data, kept))

    def _set_data(self, kept: Any, data: study.Data) -> None:
        self.data = data
        self._show_data()
        self.say(" ".join(data.messages))
        if kept is None:
            self._compute_views()
            self._fit_automatically()
        else:
            self._guarded(lambda: self._adopt(data.transformed(kept[0].transform, kept[0].log_shift), kept[1]))

    def _show_data(self) -> None:
        self.data_step.show_data(self.data)
        self.show_unit(self.data.layer.plane.unit_label if self.data else "")
        self.result_step.uses.clear()
        for algorithm in handover.suited_algorithms(self.data) if self.data else ():
            self.result_step.uses.addAction(algorithm.displayName() + "…", partial(self._use_in, algorithm))

    # The model

    def _compute_views(self) -> None:
        if self.data is not None:
            step, self._angles = self.variogram_step, editing.main_angles(self.model)
            step.mark_stale(True)
            work = partial(study.views, self.data.samples, step.lags(), step.directions(), self._angles)
            self.background.start("views", work, self._set_views)

    def _set_views(self, views: study.Views | None) -> None:
        step, self.views = self.variogram_step, views
        step.cloud.chosen = step.cloud.chosen[:0]
        self.highlight_pairs(self.data, views, step.cloud.chosen)
        step.mark_stale(False)
        step.show_state(self.data, views, self.model)

    def _adopt(self, data: study.Data, model: Model) -> None:
        """Take a model with the data on its scale."""
        is_rescaled = self.data is None or data.samples is not self.data.samples or self.views is None
        self.data = data
        self._show_data()
        if is_rescaled:
            self.model, self.views = model, None
            self._compute_views()
        self._edited(model)

    def _edited(self, model: Model) -> None:
        self.background.cancel("fit")
        self.model = model
        self.say("")
        self.variogram_step.show_state(self.data, self.views, model)
        self._outdate()
        if self.data and self.data.raw.dimension == 3 and editing.main_angles(model) != self._angles:
            self._compute_views()

    def _fit(self) -> None:
        if self.views is not None and self.model is not None:
            structures = editing.fit_text(self.model, self.variogram_step.table.locked, self.views.variogram.azimuths)
            self.background.start("fit", partial(study.fit, self.views.variogram, structures), self._fitted)

    def _fitted(self, fit: Fit) -> None:
        self._edited(fit.model)
        self.say(" ".join(fit.warnings))

    def _fit_automatically(self) -> None:
        if self.data is not None:
            work = partial(study.automatic, self.data, not self.data_step.choice().transform)
            self.background.start("fit", work, self._fitted_automatically)

    def _fitted_automatically(self, found: tuple[study.Data, Model, list[str]]) -> None:
        data, model, messages = found
        earlier = data.messages if self.model is None else []
        self.variogram_step.table.locked.clear()
        self._adopt(self.data if self.data and self.data.origin == data.origin else data, model)
        self.say(" ".join([*messages, *earlier]))

    def _load(self) -> None:
        path = QFileDialog.getOpenFileName(self, tr("Load a model"), "", tr(MODEL_FILES))[0]
        if not path or self.data is None:
            return
        stored, data = ModelFile.read(path), self.data
        if not self.data_step.choice().transform and stored.origin.transform not in (None, "normal scores"):
            data = data.transformed(str(stored.origin.transform), stored.origin.log_shift)
        model, warnings = fitting_model(stored, data.origin)
        for part in model.continuous:
            part.transform(data.samples.dimension)  # Refuses two ranges in 3D.
        self.variogram_step.table.locked.clear()
        self._adopt(data, editing.with_nugget_first(model))
        self.say(" ".join(warnings))

    def _save(self) -> None:
        # Qt would ask before the ending is added, and so about another file.
        unasked = QFileDialog.Option.DontConfirmOverwrite
        typed = QFileDialog.getSaveFileName(self, tr("Save the model"), "", tr(MODEL_FILES), options=unasked)[0]
        if typed and self.data is not None and self.model is not None:
            stored = ModelFile(self.model, self.data.origin, {"structures": "by hand"})
            if path := agreed_path(self, handover.with_ending(typed, ".json"), self.data.field):
                save_model(stored, str(path))
                self.say(tr("Saved as {}", path))

    # The preview

    def _outdate(self) -> None:
        self.background.cancel(*_PREVIEWS)
        self.check = None
        if self.model is not None:
            self.mark_maps_stale()
            self._quiet.start()
            self._show_history()

    def _settle(self) -> None:
        if self.data is None or self.model is None:
            return
        self._record()
        try:
            recipe = self.data, self.model, self.search_step.search(self.data.raw.dimension == 3)
        except GeostatError as error:
            self._failed("check", str(error))
            return
        self.background.start("estimates", partial(study.estimates, *recipe), partial(self._estimated, recipe))

    def _estimated(self, recipe: tuple[Any, ...], found: study.Map) -> None:
        self.show_estimates(recipe[0], found)
        self.background.start("check", partial(study.check, *recipe), partial(self._checked, recipe[0]))

    def _checked(self, data: study.Data, check: study.Check) -> None:
        self.check = check
        if self._automatic_rmse is None:
            self._automatic_rmse = check.validation.rmse
        self.show_check(data, check, self._automatic_rmse)
        algorithm = handover.usual_algorithm(data)
        text = handover.model_parameters(algorithm, data, self.model or check.predictor.describe_main().model)["MODEL"]
        self.show_recipe(algorithm.displayName(), text, check)
        if check.warnings:
            self.say(" ".join(check.warnings))
        if self._clicked is not None:
            self._click(*self._clicked)

    def _click(self, x: float, y: float) -> None:
        self._clicked = x, y
        if self.check is not None and self.data is not None:
            work = partial(study.explain, self.check, self._clicked)
            self.background.start("explanation", work, partial(self.show_explanation, self.data))

    # Undo

    def _state(self) -> _State | None:
        if self.data is None or self.model is None:
            return None
        inputs = tuple(step.values() for step in (self.data_step, self.variogram_step, self.search_step))
        return _State(self.data, self.model, frozenset(self.variogram_step.table.locked), inputs)

    def _is_recorded(self) -> bool:
        state, present = self._state(), self._history.present
        return state is not None and present is not None and state.data is present.data and state[1:] == present[1:]

    def _record(self) -> None:
        if self.variogram_step.curves.is_held or self.variogram_step.surface.is_held:
            return  # One drag is one step back, however often the hand rests.
        if not self._is_recorded() and (state := self._state()) is not None:
            self._history.record(state)
        self._show_history()

    def _show_history(self) -> None:
        is_ahead = self._history.present is not None and not self._is_recorded()
        self.undo.setEnabled(is_ahead or self._history.can_move(-1))
        self.redo.setEnabled(not is_ahead and self._history.can_move(1))

    def _travel(self, steps: int) -> None:
        self._record()
        # A choice of data that gave no model was never recorded, so its undo leads to the present state.
        steps = steps if self._is_recorded() else 0
        if not self._history.can_move(steps):
            return
        state = self._history.move(steps)
        self.background.cancel()
        for step, values in zip((self.data_step, self.variogram_step, self.search_step), state.inputs):
            step.restore(values)
        if self.data is None or state.data.raw is not self.data.raw:
            self._automatic_rmse, self._clicked = np.nan, None
        self._watch_layer()
        self.variogram_step.table.locked = set(state.locked)
        self.data = None
        self._adopt(state.data, state.model)

    # The result

    def _parameters(self, algorithm: Any) -> dict[str, Any]:
        if self.data is None or self.model is None:
            raise GeostatError(tr("There is no model yet."))
        found = self.data_step.parameters() | self.search_step.parameters(self.data.raw.dimension == 3)
        found |= handover.model_parameters(algorithm, self.data, self.model)
        found["CELL_SIZE"] = self.result_step.cell_size.value() * self.data.layer.plane.map_units_per_unit or None
        return {
            name: value for name, value in found.items() if value is not None and algorithm.parameterDefinition(name)
        }

    def _use_in(self, algorithm: Any) -> None:
        if self.model is not None:
            open_dialog(algorithm.id(), self._parameters(algorithm))

    def _make(self) -> None:
        if self.data is None:
            return
        algorithm = handover.usual_algorithm(self.data)
        parameters = self._parameters(algorithm)
        if typed := self.result_step.file.filePath():
            files_of = partial(handover.output_files, algorithm)
            path = agreed_path(self, handover.with_ending(typed, ".tif"), self.data.field, files_of)
            if path is None:
                return
            self.result_step.file.setFilePath(str(path))
            parameters |= dict(zip(("OUTPUT", "OUTPUT_STDDEV"), map(str, files_of(path))))
        self.say(tr("The map is being made. QGIS's status bar shows the progress, and can cancel it."))
        run_unseen(algorithm.id(), parameters, self._made)

    def _made(self, has_worked: bool) -> None:
        self.say(tr("The maps are in the project, and the report in the Results Viewer.") if has_worked else "")

    def shut_down(self) -> None:
        """Before the plugin is unloaded."""
        self._quiet.stop()
        self._unwatch()
        QgsProject.instance().layersWillBeRemoved.disconnect(self._forget)
        self.data_step.blockSignals(True)
        self.background.shut_down()
        super().shut_down()
