"""A model's predictions as an SQL expression, or as a whole query."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

from ..._estimators import IntervalRegressor, last_step, tails_of
from ..._model_selection import Errors
from .._labels import label_of
from .._named import NamedModel, refuse_other_steps
from ._databases import dialect_named
from ._dialect import case
from ._program import Program, chain
from ._scores import Scores

# An expression is too long only if it is over this many times as long as the query.
MOST_REPEATS = 2
# These tell names apart by their case, if they are in quotes.
MINDING_CASE = "postgres", "clickhouse", "snowflake", "oracle"
# Some databases cut a name off after so many bytes.
LONGEST_NAME = 63


def refuse_twin_names(named: NamedModel, dialect: str, count: int) -> None:
    """Among its first `count` columns, which are the table's."""
    fold, twins = str if dialect in MINDING_CASE else str.lower, defaultdict(list)
    for name in named.names[:count]:
        twins[fold(str(name))].append(name)
    for j in {j for each in named.model.terms() for j in each.term.features}:
        if j < count and len(found := twins[fold(str(named.names[j]))]) > 1:
            raise ValueError(
                f"The dialect {dialect!r} cannot tell the columns {found[0]!r} and "
                f"{found[1]!r} apart. Rename one."
            )


def output_names(named: NamedModel) -> list[str]:
    if named.classes is None:
        if named.n_outputs == 1:
            return ["prediction"]
        return [f"prediction_{i}" for i in range(named.n_outputs)]
    labels = named.classes[-named.n_outputs :].tolist()
    names = [f"probability_{label_of(each).replace(' ', '_')}" for each in labels]
    are_distinct = len({each.lower() for each in names}) == len(names)
    are_short = max(len(each.encode()) for each in names) <= LONGEST_NAME
    # BigQuery allows no punctuation in a name.
    if are_distinct and are_short and all(map(str.isidentifier, names)):
        return names
    return [f"probability_{i}" for i in range(len(named.classes))][-named.n_outputs :]


def names_in(parameter: str, given: Any) -> list[str]:
    names = [given] if isinstance(given, str) else given
    if not (
        isinstance(names, Sequence)
        and all(isinstance(each, str) and each and "\0" not in each for each in names)
    ):
        raise ValueError(
            f"{parameter} must be a name or a list of names, not {given!r}."
        )
    return list(names)


def with_ends(
    model: IntervalRegressor, scale: Scores, prediction: str, tails: NDArray
) -> list[str]:
    """As `IntervalRegressor.predict_quantiles`."""
    dialect, bounds = scale.dialect, model._range
    prediction = scale.inputs.given[model.n_features_in_] = scale.value(
        prediction, True
    )
    size, ends = scale.value(scale.predictions(True)[0], True), []
    for factor in Errors(**model._errors).quantiles(tails):
        end = scale.value(f"{prediction} + {size} * {dialect.number(factor)}", True)
        if bounds["floor_from"] is not None:
            is_below = f"{end} < 0" + f" AND {prediction} >= 0" * (
                bounds["floor_from"] == 0
            )
            end = case([(is_below, dialect.number(0))], end)
        if bounds["is_below_one"]:
            end = f"{dialect.least}({end}, {dialect.number(1)})"
        ends.append(
            f"FLOOR({end} + {dialect.number(0.5)})" if bounds["are_whole"] else end
        )
    return [prediction, *ends]


def as_expressions(program: Program, outputs: list[str]) -> str:
    once = sum(map(len, program.numbers))
    size = (
        once * len(outputs) if program.dialect.nests else program.inline_size(outputs)
    )
    if size > max(program.dialect.longest, MOST_REPEATS * once):
        raise ValueError(
            f"As an expression this model would take about {size:,} characters, since "
            "it must repeat its parts. Pass table= for a whole query, which does not."
        )
    if program.dialect.nests:
        return ",\n".join(f"({program.query([each])})" for each in outputs)
    return ",\n".join(program.written(outputs, set()))


def export_sql(
    estimator: Any,
    *,
    dialect: str = "postgres",
    table: str | Sequence[str] | None = None,
    keep: str | Sequence[str] = (),
    confidence_level: float = 0.9,
) -> str:
    """A fitted model as a query on a table, or as an expression for ``SELECT``.

    It reads only the chosen columns, by their names, and treats gaps and unseen levels
    as `predict` does. A row that `predict` would refuse gets NULL, or an error. This
    needs the package sqlglot.

    Parameters
    ----------
    estimator : estimator
        A fitted regressor or classifier of this package.

    dialect : str, default="postgres"
        The database. "postgres", "duckdb", "sqlite", "mysql" (with MariaDB), "spark"
        and "clickhouse" are tested. "bigquery", "snowflake", "tsql", "oracle",
        "redshift" and "trino" follow their manuals, and take no dates.

    table : str or sequence of str, default=None
        The table or view to score, such as "loans" or ``("bank", "loans")``. The result
        is then a whole ``SELECT``, which works out each value once. By default it is an
        expression, and a model that is too large for one is refused.

    keep : str or sequence of str, default=()
        With `table`, columns of it to return before the outputs, such as its key.

    confidence_level : float, default=0.9
        For an :class:`IntervalRegressor`, whose outputs are "prediction", "lower" and
        "upper".

    Returns
    -------
    sql : str
        The prediction, or for two classes the probability of the second. Several
        targets, or over two classes, have an output each. A query calls them
        "prediction", "prediction_0" and so on, or "probability_yes" for a class "yes".
        If some class would not make a plain name, its position stands for each.

    Examples
    --------
    >>> import sqlite3
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn_mols import MOLSRegressor, export_sql
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> model = MOLSRegressor(2).fit(X, y)
    >>> database = sqlite3.connect(":memory:")
    >>> _ = X.to_sql("patients", database)
    >>> query = export_sql(model, dialect="sqlite", table="patients")
    >>> (first,) = database.execute(query).fetchone()
    >>> print(round(first, 4), model.predict(X)[0].round(4))
    206.0249 206.0249
    """
    last, tails = last_step(estimator)[0], tails_of(confidence_level)
    if has_range := isinstance(last, IntervalRegressor):
        refuse_other_steps(estimator)
        check_is_fitted(last)
        estimator = last.estimator_
    named, keep = NamedModel.to_export(estimator), names_in("keep", keep)
    parts = [] if table is None else names_in("table", table)
    program = Program(dialect_named(dialect), [*map(str, named.names), *keep, *parts])
    refuse_twin_names(named, dialect, len(named.names))
    scores = Scores(named, program)
    outputs, names = scores.predictions(table is not None), output_names(named)
    faults = list(scores.inputs.faults)
    if has_range:
        scale = Scores(NamedModel.to_export(last.scale_estimator_), program)
        refuse_twin_names(scale.named, dialect, len(named.names))
        outputs = with_ends(last, scale, outputs[0], tails)
        names = [*names, "lower", "upper"]
        faults = list(scores.inputs.faults | scale.inputs.faults)
    if faults:
        is_refused = program.value(case([(chain(faults, "\nOR "), "1")], "0"), True)
        outputs = [case([(f"{is_refused} = 0", each)]) for each in outputs]
    if table is None:
        if keep:
            raise ValueError("keep needs a table. Pass table=, or leave keep out.")
        return as_expressions(program, outputs)
    quoted = program.dialect.identifier
    if not parts:
        raise ValueError("table must name a table, but is empty.")
    if twice := [each for each in keep if each.lower() in map(str.lower, names)]:
        raise ValueError(f"keep has {twice[0]!r}, which is also the name of an output.")
    listed = [f"{x} AS {quoted(name)}" for x, name in zip(outputs, names, strict=True)]
    return program.query(
        [*map(program.column, keep), *listed], ".".join(map(quoted, parts))
    )
