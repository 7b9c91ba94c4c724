"""A fitted model with its columns' names, for the tables, exports and pictures."""

import datetime as dt
from collections.abc import Collection
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray
from sklearn.base import is_classifier
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from .._encoding import Zone
from .._estimators import IntervalRegressor, Predictor, last_step, steps_of
from .._model import FittedTerm
from .._tables import (
    MILLISECONDS,
    ColumnReader,
    level_key,
    lone_marker,
    retyped_texts,
    usual_spellings,
)
from .._terms import Axis, Reading
from ._levels import LevelKeys, level_keys

WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split()  # noqa: SIM905


def check_predictor(model: Any) -> Predictor:
    if isinstance(model, Predictor):
        return model
    cure = " Pass its best_estimator_." if hasattr(model, "best_estimator_") else ""
    if isinstance(model, IntervalRegressor):
        cure = " Pass its estimator_, or its scale_estimator_."
    raise ValueError(
        "estimator must be a regressor or a classifier of sklearn_mols, not "
        f"{type(model).__name__}.{cure}"
    )


def refuse_other_steps(estimator: Any) -> None:
    if isinstance(estimator, Pipeline) and len(steps := steps_of(estimator)) > 1:
        raise ValueError(
            f"The Pipeline's {type(steps[0]).__name__} cannot be exported. Fit the "
            "model on the raw columns, or pass pipeline[-1] and give the export "
            "the transformed ones."
        )


def intercept_name(names: Collection) -> str:
    """What the constant is called. A user's column keeps its name."""
    name = "intercept"
    while name in names:
        name = f"({name})"
    return name


def as_date(days: float) -> np.datetime64:
    """In the coarsest unit that loses nothing, down to microseconds."""
    moment = np.datetime64(round(days * MILLISECONDS * 1000), "us")
    coarser = (moment.astype(f"datetime64[{unit}]") for unit in ("D", "s"))
    return next((each for each in coarser if each == moment), moment)


class NamedModel:
    """A predictor's `Model`, with the names and kinds of its columns."""

    def __init__(self, estimator: Any) -> None:
        """In a Pipeline, the columns are those that reach the last step."""
        self.estimator = estimator
        last, _, names = last_step(estimator)
        self.predictor = predictor = check_predictor(last)
        check_is_fitted(predictor)
        self.model, encoder = predictor._model, predictor._encoder
        self.names = predictor._feature_names(names).tolist()
        self.link, self.limits = self.model.link.name, self.model.limits
        self.encoder = encoder
        self.kinds = encoder.kinds
        self.takes_gaps = encoder.takes_gaps
        self.classes = predictor.classes_ if is_classifier(predictor) else None
        # The terms of each chosen column, strongest first, and then of each pair.
        self.parts: dict[tuple[int, ...], list[FittedTerm]] = {
            (j,): [] for j in self.model.ranking()
        }
        for fitted in self.model.terms():
            self.parts.setdefault(fitted.term.features, []).append(fitted)

    @classmethod
    def to_export(cls, estimator: Any) -> "NamedModel":
        """For a copy of the model that is to run on the user's own columns."""
        named = cls(estimator)
        refuse_other_steps(estimator)
        if named.link not in ("identity", "log", "logit"):
            raise ValueError(f"The link {named.link!r} cannot be exported.")
        return named

    @property
    def n_outputs(self) -> int:
        return len(self.model.intercept)

    def output_names(self) -> list[str]:
        if self.classes is None:
            return [f"y{i}" for i in range(self.n_outputs)]
        return [str(each) for each in self.classes[-self.n_outputs :]]

    def name(self, features: tuple[int, ...]) -> Any:
        """A column's name, or a pair's two."""
        names = tuple(self.names[j] for j in features)
        return names[0] if len(names) == 1 else names

    def intercept_name(self) -> str:
        return intercept_name([self.name(each) for each in self.parts])

    def is_date(self, feature: int) -> bool:
        return "date" in self.kinds.get(feature, "")

    def number(self, feature: int, value: float) -> Any:
        """A value of a numeric column, as a date if it holds dates."""
        return as_date(value) if self.is_date(feature) else float(value)

    def points(self, axis: Axis) -> list:
        """An axis's points as a person knows them."""
        if axis.reading in (Reading.KNOT, Reading.VALUE):
            return [self.number(axis.feature, each) for each in axis.points]
        if axis.reading is Reading.WEEKDAY:
            return WEEKDAYS
        if axis.reading is Reading.DAY_OF_MONTH:
            return [*range(1, 31), "last"]
        if axis.reading is Reading.DAY_OF_YEAR:
            # The year that follows has a leap day.
            days = (dt.date(1999, 3, 1) + dt.timedelta(each) for each in axis.points)
            return [f"{each.day} {each:%b}" for each in days]
        if axis.limits:
            return [tuple(self.number(axis.feature, each) for each in axis.limits)]
        if axis.reading is Reading.TIME_OF_DAY:
            return [round(24 * each, 9) for each in axis.points]
        return axis.points

    def zone(self, feature: int) -> Zone:
        return self.encoder.zones.get(feature, "UTC")

    def had_gaps(self, feature: int) -> bool:
        gappy = self.encoder.gappy
        return self.takes_gaps and (gappy is None or feature in gappy)

    def refuse_format(self, feature: int, export: str) -> NoReturn:
        cure = "dates" if self.is_date(feature) else "numbers"
        raise ValueError(
            f"{export} cannot convert column {self.names[feature]!r} as predict does. "
            f"Give it a type for {cure}, and fit again."
        )

    def spellings(self, axis: Axis, levels: list[str]) -> dict[str, list[str]] | None:
        """The texts that stand for each level of a category, and for its gaps under "".
        None if only a level itself does."""
        if self.encoder.spellings is None:
            return None
        found = {each: usual_spellings(each) for each in [*levels, ""]}
        by_key = {level_key(each): each for each in found}
        for text in self.encoder.spellings.get(axis.feature, []):
            if level_key(text) in by_key:
                found[by_key[level_key(text)]].append(text)
        gaps = [None] * (None in axis.points)
        for text, i in retyped_texts([*levels, *gaps]).items():
            if level_key(text) not in by_key:
                found[[*levels, ""][i]].append(text)
        return found

    def level_keys(self, axis: Axis) -> LevelKeys:
        """As in `predict`, a level such as "NA" takes the gaps if they have none."""
        keys = level_keys(axis, self.names[axis.feature])
        if self.encoder.spellings is None or keys.gap is not None:
            return keys
        if (place := lone_marker(list(keys.positions))) is None:
            return keys
        return keys._replace(gap=list(keys.positions.values())[place])

    def read(self, X: Any) -> ColumnReader:
        table = self.predictor._new_rows(last_step(self.estimator, X)[1])
        return self.predictor._encoder.reader(table, self.model.numeric_features())

    def effect(self, features: tuple[int, ...], reader: ColumnReader) -> NDArray:
        """A column's or a pair's part of the scores, with a column for each output."""
        effect = np.zeros((reader.n_rows, self.n_outputs))
        for fitted in self.parts[features]:
            effect += self.model.effect(fitted, reader)
        return effect


def as_grid(values: NDArray, axes: tuple[Axis, ...]) -> NDArray:
    """A term's coefficients: an array axis for each of its axes, then outputs."""
    later = [axis.positions.max() + 1 for axis in axes[1:]]
    return values.T.astype(np.float64).reshape(-1, *later, len(values))


def at_points(values: NDArray, axes: tuple[Axis, ...]) -> NDArray:
    """The same with an entry for each point, so that shared ones are repeated."""
    return as_grid(values, axes)[np.ix_(*(axis.positions for axis in axes))]
