"""A fitted model as an ONNX graph."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._encoding import SECONDS, clock_changes
from .._objectives import largest_exponent
from .._optional import required
from .._tables import MILLISECONDS
from .._terms import Axis, Reading
from ._named import NamedModel, as_grid

# The versions of ONNX's own operators, of its machine-learning ones, and of the format.
OPSET, ML_OPSET, IR_VERSION = 18, 4, 9
# ONNX has no missing text. These stand for it, unless they are levels. After the first,
# they are what onnxruntime makes of pandas's gaps.
GAP_TEXTS = "", "nan", "None", "<NA>"


class Graph:
    """Collects nodes. A value is known by its name, and anything else is a constant."""

    def __init__(self, taken: list[str]) -> None:
        """`taken` are the inputs' names, which nothing else may have."""
        self.onnx = required("onnx", "export_onnx")
        self.helper, self.taken = self.onnx.helper, set(taken)
        self.nodes, self.constants = list[Any](), list[Any]()
        self.inputs: dict[str, Any] = {}
        self.outputs: list = []

    def new_name(self, wanted: str) -> str:
        while wanted in self.taken:
            wanted += "_"
        self.taken.add(wanted)
        return wanted

    def tensor(self, values: Any, name: str | None = None) -> Any:
        return self.onnx.numpy_helper.from_array(np.asarray(values), name)

    def constant(self, values: Any) -> str:
        name = self.new_name(f"constant{len(self.constants)}")
        self.constants.append(self.tensor(values, name))
        return name

    def add(self, operator: str, *inputs: Any, **options: Any) -> str:
        names = [
            each if isinstance(each, str) else self.constant(each) for each in inputs
        ]
        output = self.new_name(f"{operator}{len(self.nodes)}")
        self.nodes.append(self.helper.make_node(operator, names, [output], **options))
        return output

    def type_of(self, dtype: Any) -> int:
        return self.helper.np_dtype_to_tensor_dtype(np.dtype(dtype))

    def input(self, name: str, dtype: Any, meaning: str) -> str:
        info = self.helper.make_tensor_value_info
        self.inputs[name] = info(name, self.type_of(dtype), ["rows"], meaning)
        return name

    def output(self, wanted: str, value: str, dtype: Any, *width: int) -> None:
        name, rows = self.new_name(wanted), "rows" if self.inputs else 1
        self.nodes.append(self.helper.make_node("Identity", [value], [name]))
        info = self.helper.make_tensor_value_info
        self.outputs.append(info(name, self.type_of(dtype), [rows, *width]))

    def model(self, order: list[str]) -> Any:
        helper, inputs = self.helper, [self.inputs[name] for name in order]
        graph = helper.make_graph(
            self.nodes, "model", inputs, self.outputs, self.constants
        )
        versions = [
            helper.make_opsetid("", OPSET),
            helper.make_opsetid("ai.onnx.ml", ML_OPSET),
        ]
        return helper.make_model(
            graph,
            opset_imports=versions,
            ir_version=IR_VERSION,
            producer_name="sklearn-mols",
        )


class Value:
    """One of a graph's values, with the arithmetic that `Axis.phases` needs."""

    def __init__(self, graph: Graph, name: Any) -> None:
        self.graph, self.name = graph, name

    def apply(self, operator: str, other: Value | float) -> Value:
        second = other.name if isinstance(other, Value) else float(other)
        return Value(self.graph, self.graph.add(operator, self.name, second))

    def __add__(self, other: Value | float) -> Value:
        return self.apply("Add", other)

    def __mul__(self, other: float) -> Value:
        return self.apply("Mul", other)

    def __floordiv__(self, other: float) -> Value:
        return Value(self.graph, self.graph.add("Floor", self.apply("Div", other).name))

    def __mod__(self, other: float) -> Value:
        return self.apply("Sub", self // other * other)


class ONNXWriter:
    """Writes each term from its axes."""

    def __init__(self, named: NamedModel) -> None:
        self.named = named
        self.chosen = sorted(each[0] for each in named.parts if len(each) == 1)
        self.names = {j: str(named.names[j]) for j in self.chosen}
        names = list(self.names.values())
        if "" in names or len(set(names)) < len(names):
            raise ValueError(
                f"ONNX needs a distinct name for each column, not {names}."
            )
        self.graph = Graph(names)
        self.add = self.graph.add

    def raw_number(self, j: int) -> str:
        if (kind := self.named.kinds.get(j, "")) == "date number":
            self.named.refuse_format(j, "ONNX")
        meaning = "Days since 1970 in UTC" if "date" in kind else "A number"
        meaning = "Days" if kind == "duration" else meaning
        return self.graph.input(self.names[j], np.float64, f"{meaning}. A gap is NaN.")

    def local_days(self, j: int, x: str) -> str:
        """As `ColumnReader.local_days`."""
        add, zone = self.add, self.named.zone(j)
        if not zone or zone == "UTC":
            return x
        if isinstance(zone, str):
            changes, offsets = clock_changes(zone)
            are_past = add("Greater", add("Unsqueeze", x, [1]), changes)
            counts = add("Cast", are_past, to=self.graph.type_of(np.int64))
            offset: Any = add(
                "Gather", offsets, add("ReduceSum", counts, [1], keepdims=0)
            )
        elif len(zone) == 1:
            offset = zone[0] / SECONDS
        else:
            raise ValueError(
                f"ONNX cannot tell the local time in column {self.names[j]!r}, whose "
                "zone has no name. Convert it with .dt.tz_convert, and fit again."
            )
        ticks = (Value(self.graph, x) + Value(self.graph, offset)) * MILLISECONDS
        return add("Div", ((ticks + 0.5) // 1).name, float(MILLISECONDS))

    def number(self, axis: Axis) -> str:
        """As one column, with its gaps filled."""
        add, raw = self.add, self.raw_number(axis.feature)
        x = self.local_days(axis.feature, raw) if axis.is_calendar else raw
        if self.named.takes_gaps:
            x = add("Where", add("IsNaN", raw), axis.fill, x)
        if axis.limits:
            x = add("Clip", x, *axis.limits)
        return add("Unsqueeze", axis.phases(Value(self.graph, x)).name, [1])

    def level_positions(self, axis: Axis, unseen: int) -> str:
        name = self.names[axis.feature]
        kind, positions, gap = self.named.level_keys(axis)
        gap = unseen if gap is None else gap
        if kind == "text":
            spellings = self.named.spellings(axis, list(positions)) or {}
            positions = {
                text: positions.get(level, gap)
                for level, texts in spellings.items()
                for text in texts
                if text
            } | positions
            marks = [each for each in GAP_TEXTS if each not in positions]
            if not marks:
                raise ValueError(
                    f"ONNX has no way left to mark a gap in column {name!r}."
                )
            x = self.graph.input(name, object, f"Text. A gap is {marks[0]!r}.")
            positions = positions | dict.fromkeys(marks, gap)
            keys = np.array(list(positions), object)
        else:
            x = self.raw_number(axis.feature)
            if kind == "date":
                self.graph.input(
                    name, np.float64, "Days, since 1970 in UTC. A gap is NaN."
                )
                x = self.add("Round", self.add("Mul", x, float(MILLISECONDS)))
            positions = positions | {np.nan: gap}
            keys = np.array(list(positions), np.float64)
        return self.look_up(x, keys, list(positions.values()), unseen)

    def value_positions(self, axis: Axis) -> str:
        """As `Axis.matches`."""
        add, count = self.add, len(axis.points)
        x = add("Mul", add("Squeeze", self.number(axis), [1]), axis.scale)
        return self.look_up(
            add("Floor", add("Add", x, 0.5)), axis.keys(), range(count), count
        )

    def look_up(self, x: str, keys: NDArray, positions: Iterable, unseen: int) -> str:
        return self.add(
            "LabelEncoder",
            x,
            domain="ai.onnx.ml",
            keys_tensor=self.graph.tensor(keys),
            values_tensor=self.graph.tensor(np.array(list(positions), np.int64)),
            default_tensor=self.graph.tensor(np.array([unseen], np.int64)),
        )

    def along(self, axis: Axis, coef: NDArray) -> str:
        """An axis's basis times a matrix."""
        add = self.add
        if axis.reading is Reading.LEVEL:
            rows = self.level_positions(axis, unseen=len(coef))
            return add("Gather", np.pad(coef, [(0, 1), (0, 0)]), rows)
        if axis.is_matched:
            rows = self.value_positions(axis)
            effects = add("Gather", np.pad(coef, [(0, 1), (0, 0)]), rows)
            # A gap that `predict` would refuse is still NaN.
            x = self.number(axis)
            return add("Where", add("IsNaN", x), x, effects)
        if axis.reading is Reading.GAP:
            is_gap = add("Unsqueeze", add("IsNaN", self.raw_number(axis.feature)), [1])
            return add("Where", is_gap, coef, 0 * coef)
        x = self.number(axis)
        if axis.reading is Reading.SLOPE:
            # onnxruntime would drop a Mul by a number that is 1 in single precision.
            return add("MatMul", x, coef)
        # A ramp rises from 0 to 1 between two knots.
        knots, positions = axis.knots()
        shares = add("Div", add("Sub", x, knots[:-1]), np.diff(knots))
        steps = np.diff(coef[positions], axis=0)
        return add("Add", add("MatMul", add("Clip", shares, 0.0, 1.0), steps), coef[:1])

    def term(self, axes: tuple[Axis, ...], coef: NDArray) -> str:
        add, first = self.add, self.along(axes[0], coef.reshape(len(coef), -1))
        if len(axes) == 1:
            return first
        second = add("Unsqueeze", self.along(axes[1], np.eye(coef.shape[1])), [2])
        products = add("Mul", add("Reshape", first, [-1, *coef.shape[1:]]), second)
        return add("ReduceSum", products, [1], keepdims=0)

    def scores(self) -> str:
        add, model = self.add, self.named.model
        total = add("Identity", model.intercept[None].astype(np.float64))
        for fitted in model.learned_terms():
            axes = fitted.term.describe()
            total = add("Add", total, self.term(axes, as_grid(fitted.coef, axes)))
        if model.limits:
            total = add("Clip", total, *model.limits)
        for fitted in model.offsets():
            (axis,) = fitted.term.describe()
            x = add("Unsqueeze", self.raw_number(axis.feature), [1])
            if axis.reading is Reading.EXPOSURE:
                x = add("Where", add("Greater", x, 0.0), add("Log", x), np.nan)
            total = add("Add", total, add("MatMul", x, fitted.coef))
        for j in model.numeric_features():
            is_infinite = add("Unsqueeze", add("IsInf", self.raw_number(j)), [1])
            total = add("Where", is_infinite, np.nan, total)
        for j in self.chosen:
            if self.names[j] not in self.graph.inputs:
                # It has no effect, but may be all that tells the number of rows.
                shape = add("Concat", add("Shape", self.raw_number(j)), [1], axis=0)
                total = add("Expand", total, shape)
        return total

    def class_outputs(self, scores: str, classes: NDArray) -> None:
        if self.named.n_outputs == 1:
            scores = self.add("Mul", scores, [0.0, 1.0])
        labels = np.array(classes.tolist())
        if labels.dtype.kind not in "bif":
            labels = np.array([str(each) for each in classes], object)
        best = self.add("ArgMax", scores, axis=1, keepdims=0)
        # A row with no score has no label. Where the type has no way to say so, it gets
        # a position beyond the labels, which is an error.
        sums = self.add("ReduceSum", scores, [1], keepdims=0)
        best = self.add("Where", self.add("IsNaN", sums), np.int64(len(labels)), best)
        if labels.dtype.kind == "f":
            labels = np.r_[labels, np.nan]
        elif labels.dtype.kind == "i":
            labels = np.r_[labels, np.iinfo(labels.dtype).min]
        elif labels.dtype == object and "" not in labels:
            labels = np.append(labels, "")
        self.graph.output("label", self.add("Gather", labels, best), labels.dtype)
        shares = self.add("Softmax", scores, axis=1)
        self.graph.output("probabilities", shares, np.float64, len(classes))

    def number_outputs(self, scores: str) -> None:
        named, add = self.named, self.add
        if named.link != "identity":
            scores = add("Clip", scores, -largest_exponent(), largest_exponent())
            if named.link == "log":
                scores = add("Exp", scores)
            else:
                scores = add(
                    "Reciprocal", add("Add", add("Exp", add("Neg", scores)), 1.0)
                )
        if named.n_outputs == 1:
            self.graph.output("prediction", add("Squeeze", scores, [1]), np.float64)
        else:
            self.graph.output("prediction", scores, np.float64, named.n_outputs)

    def model(self) -> Any:
        scores, classes = self.scores(), self.named.classes
        if classes is None:
            self.number_outputs(scores)
        else:
            self.class_outputs(scores, classes)
        return self.graph.model(list(self.names.values()))


def export_onnx(estimator: Any) -> Any:
    """A fitted model as an ONNX graph, in double precision.

    It has one input for each chosen column, under the column's name, and treats gaps
    and unseen levels as `predict` does. Each input is a vector with a value for each
    row. Text is given as strings, with "" for a gap. All else is given as float64, with
    NaN for a gap: booleans as 0 and 1, and dates as days since 1970 in UTC.
    This needs the package onnx.

    Parameters
    ----------
    estimator : estimator
        A fitted regressor or classifier of this package.

    Returns
    -------
    model : onnx.ModelProto
        A regressor's output is "prediction". A classifier's are "label" and
        "probabilities". For a row that `predict` would refuse, numbers are NaN and a
        label is "", or the lowest integer. Among booleans, such a row is an error. A
        model of no columns has no input, and gives one row.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn_mols import MOLSRegressor, export_onnx
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> [each.name for each in export_onnx(MOLSRegressor(2).fit(X, y)).graph.input]
    ['bmi', 's5']
    """
    return ONNXWriter(NamedModel.to_export(estimator)).model()
