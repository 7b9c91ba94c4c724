"""Solutions of raw frames, against scikit-learn's on the columns encoded by hand."""

import io
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import (
    LinearRegression,
    LogisticRegression,
    PoissonRegressor,
    Ridge,
)
from sklearn.metrics import log_loss
from sklearn.model_selection import KFold, cross_val_score

import sklearn_mols as m

RAW = {"categorical_features": "from_dtype", "missing_values": "indicate"}


def make_frame(seed=0, rows=400, levels=(3, 12)):
    """Every level comes at least twice. The last two columns are noise."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {"size": 1e6 + rng.standard_normal(rows), "age": rng.uniform(size=rows)}
    )
    y = 2 * (X["size"] - 1e6) + 3 * X["age"] + rng.standard_normal(rows)
    for i, count in enumerate(levels):
        codes = np.r_[
            np.arange(2 * count) // 2, rng.zipf(1.3, rows - 2 * count) % count
        ]
        codes = rng.permutation(codes)
        X[f"kind{i}"] = pd.Series([f"k{code}" for code in codes]).where(codes != 1)
        y += 2 * rng.standard_normal(count)[codes]
    X.loc[::7, "age"] = np.nan
    y[::7] += 2
    X["noise"], X["junk"] = rng.standard_normal(rows), rng.choice(["p", "q"], rows)
    return X, y.to_numpy()


def by_hand(X, weights=None):
    """Each number and each gap has a variance of 1, and so has each whole category."""
    blocks = []
    for _, column in X.items():
        if column.dtype.kind == "f":
            gaps = column.isna().to_numpy()
            known = np.where(gaps, 0, 1 if weights is None else weights)
            filled = column.fillna(np.average(column.fillna(0), weights=known))
            blocks += [filled.to_numpy()[:, None]] + [1.0 * gaps[:, None]] * int(
                gaps.any()
            )
        else:
            blocks.append(pd.get_dummies(column.fillna("gap")).to_numpy(float))
    blocks = [block - np.average(block, 0, weights) for block in blocks]
    return np.hstack([b / np.average(b**2, 0, weights).sum() ** 0.5 for b in blocks])


@pytest.fixture(params=["dense", "mixed"])
def storage(request, monkeypatch):
    if request.param == "mixed":
        monkeypatch.setattr("sklearn_mols._terms._basis.FEW_CELLS", 0)


@pytest.mark.parametrize("levels", [(3, 12), (5, 200), (200, 300), (150, 180, 200)])
@pytest.mark.parametrize("alpha", [0, 0.002])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_regressor_is_ridge_on_the_encoded_columns(
    levels, alpha, is_weighted, storage
):
    X, y = make_frame(rows=3000, levels=levels)
    weights = np.random.default_rng(1).uniform(0.2, 3, len(y)) if is_weighted else None
    model = m.MOLSRegressor(2 + len(levels), alpha=alpha, **RAW).fit(X, y, weights)
    assert list(X.columns[model.support_]) == list(X.columns[:-2])
    assert_array_equal(model.coef_ != 0, model.support_)
    total = len(y) if weights is None else weights.sum()
    Z = by_hand(X.iloc[:, :-2], weights)
    oracle = (Ridge(alpha * total) if alpha else LinearRegression()).fit(Z, y, weights)
    assert_allclose(model.predict(X), oracle.predict(Z), atol=1e-7)


@pytest.mark.parametrize("n_classes", [2, 3])
def test_a_classifier_is_logistic_regression_on_them(n_classes, storage):
    X, y = make_frame()
    y = pd.qcut(y, n_classes, labels=False)
    model = m.MOLSClassifier(4, C=0.5, **RAW).fit(X, y)
    Z = by_hand(X.loc[:, model.support_])
    oracle = LogisticRegression(C=0.5, tol=1e-12, max_iter=9999).fit(Z, y)
    assert_allclose(model.predict_proba(X), oracle.predict_proba(Z), atol=1e-6)
    assert model.effects_[3].shape == (len(model.coef_), 12)
    selector = m.MOLSSelector(4, task="classification", alpha=2 / len(y), **RAW)
    assert_array_equal(selector.fit(X, y).support_, model.support_)


def test_a_poisson_model_is_scikit_learn_s_on_them(storage):
    X, y = make_frame(rows=2000, levels=(3, 150))
    y = np.random.default_rng(0).poisson(np.exp(y / 4))
    model = m.MOLSGLMRegressor(4, alpha=0.003, **RAW).fit(X, y)
    Z = by_hand(X.iloc[:, :4])
    oracle = PoissonRegressor(alpha=0.003, solver="newton-cholesky", tol=1e-12).fit(
        Z, y
    )
    assert_allclose(model.predict(X), oracle.predict(Z), rtol=1e-6)


def test_the_attributes_spell_out_the_prediction():
    X, y = make_frame()
    model = m.MOLSRegressor(4, **RAW).fit(X, y)
    total = model.intercept_ + model.coef_[0] * X["size"]
    total += model.coef_[1] * X["age"].fillna(X["age"].mean())
    total += model.missing_effects_[1] * X["age"].isna()
    for j in (2, 3):
        effects = dict(zip(model.levels_[j], model.effects_[j], strict=True))
        added = X.iloc[:, j].fillna("gap").map(effects | {"gap": effects[None]})
        assert_allclose(
            [added.mean(), added.std(ddof=0)], [0, model.coef_[j]], atol=1e-9
        )
        total += added
    assert_allclose(model.predict(X), total, atol=1e-7)
    assert model.levels_[2].tolist() == ["k0", "k2", None]
    assert [each is None for each in model.effects_] == [1, 1, 0, 0, 1, 1]
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict(X), model.predict(X))
    model.set_params(categorical_features=None, missing_values="error")
    assert model.fit(X[["size"]], y).levels_ == [None]


def test_new_rows_are_read_by_value_and_only_where_it_matters():
    X, y = make_frame()
    model = m.MOLSRegressor(4, **RAW).fit(X, y)
    expected = model.predict(X)
    turned = pd.CategoricalDtype(sorted(X["kind1"].dropna().unique(), reverse=True))
    changed = X.astype({"kind1": turned}).assign(noise="n/a", junk=np.nan)
    assert_array_equal(model.predict(changed), expected)
    unseen = model.predict(X.assign(kind0="new"))
    assert_allclose(unseen.mean(), expected.mean())
    assert_allclose(
        model.predict(X.assign(size=np.nan)),
        model.predict(X.assign(size=X["size"].mean())),
        atol=1e-7,
    )
    with pytest.raises(ValueError, match=r"column 'size', row 0 has text"):
        model.predict(X.assign(size="big"))
    with pytest.raises(ValueError, match=r"infinity, first in column 'age'"):
        model.predict(X.assign(age=np.inf))


def test_a_level_is_still_known_when_a_reader_takes_it_for_a_number():
    X = pd.DataFrame({"floor": ["1", "2", "top"] * 20})
    model = m.MOLSRegressor(1, categorical_features=["floor"]).fit(X, [1.0, 5, 9] * 20)
    assert_allclose(model.predict(pd.read_csv(io.StringIO("floor\n2\n1"))), [5, 1])


@pytest.mark.parametrize(
    "convert", [pl.from_pandas, pa.Table.from_pandas, pd.DataFrame.convert_dtypes]
)
def test_every_kind_of_frame_gives_the_same_model(convert):
    X, y = make_frame()
    before, model = X.copy(), m.MOLSRegressor(4, **RAW)
    expected = model.fit(X, y).predict(X)
    assert_allclose(model.predict(convert(X)), expected)
    assert_allclose(model.fit(convert(X), y).predict(X), expected)
    pd.testing.assert_frame_equal(X, before)


def test_arrays_of_objects_and_masked_arrays_are_read_too():
    X, y = make_frame()
    expected = m.MOLSRegressor(4, **RAW).fit(X, y).predict(X)
    model = m.MOLSRegressor(
        4, categorical_features=[2, 3, 5], missing_values="indicate"
    )
    cells = X.convert_dtypes().to_numpy(object)
    assert_allclose(model.fit(cells, y).predict(cells), expected)
    numbers = X[["size", "age"]].to_numpy()
    masked = np.ma.array(np.nan_to_num(numbers), mask=np.isnan(numbers))
    model = m.MOLSRegressor(2, missing_values="indicate")
    assert_allclose(
        model.fit(masked, y).predict(masked), model.fit(numbers, y).predict(numbers)
    )


def test_empty_and_constant_columns_are_never_chosen():
    X, y = make_frame()
    X = X.assign(empty=np.nan, same="a", blank=None)
    assert not m.MOLSRegressor(9, **RAW).fit(X, y).support_[-3:].any()
    assert m.MOLSRegressor(2, **RAW).fit(X.iloc[:, -3:], y).predict(
        X.iloc[:, -3:]
    ) == pytest.approx(y.mean())


@pytest.mark.parametrize("alpha", [0, 0.01])
@pytest.mark.parametrize("levels", [(3, 12), (3, 140)])
def test_the_folds_errors_are_those_of_separate_fits(alpha, levels, storage):
    X, y = make_frame(rows=900, levels=levels)
    # Blocks of two equal levels leave none seen once, and one that a fold never saw.
    X, y = X.drop(columns="age").iloc[np.arange(1800) // 2].copy(), y.repeat(2)
    X["size"] += np.random.default_rng(0).standard_normal(1800)
    y = y + np.random.default_rng(1).standard_normal(1800)
    X.iloc[:6, 1] = "early"
    search = m.MOLSRegressorCV(5, alpha=alpha, cv=3, selection="1se", **RAW).fit(X, y)
    for K in (1, 3):
        model = m.MOLSRegressor(K, alpha=alpha, **RAW)
        scores = cross_val_score(
            model, X, y, cv=KFold(3), scoring="neg_mean_squared_error"
        )
        assert_allclose(search.mse_path_[K - 1], -scores, rtol=1e-7)


def test_the_options_combine_with_groups_forced_columns_and_several_targets(storage):
    X, y = make_frame()
    Y = np.c_[y, X["noise"] + X["size"] - 1e6]
    options = {"always_include": ["junk"], "feature_groups": [["size", "kind0"]], **RAW}
    model = m.MOLSRegressor(3, **options).fit(X, Y)
    for t, support in enumerate(model.support_):
        assert support[[0, 2, 5]].all() and support.sum() == 4
        Z = by_hand(X.loc[:, support])
        assert_allclose(
            model.predict(X)[:, t],
            LinearRegression().fit(Z, Y[:, t]).predict(Z),
            atol=1e-7,
        )
    shared = m.MultiTaskMOLSRegressorCV(search="fast", **RAW).fit(X, Y)
    assert shared.support_[:5].all() and shared.effects_[3].shape == (2, 12)
    stable = m.StabilitySelector(
        m.MOLSRegressor(4, **RAW), n_resamples=10, random_state=0
    ).fit(X, y)
    assert list(stable.transform(X).columns) == list(X.columns[:4])
    lines = m.PathDisplay.from_estimator(m.MOLSRegressor(4, **RAW), X, y).lines_
    assert {line.get_label() for line in lines} == set(X.columns[:4])


def test_rows_that_differ_only_in_a_category_are_no_copies():
    nation = np.arange(40).repeat(4)
    X = pd.DataFrame({"nation": nation, "judge": np.arange(160) % 7}, dtype="category")
    model = m.MOLSRegressor(1, **RAW).fit(X, np.sqrt(nation))
    assert_allclose(model.predict(X), np.sqrt(nation), atol=1e-12)


def test_without_an_intercept_the_effects_are_not_centred():
    X, y = make_frame()
    model = m.MOLSRegressor(1, fit_intercept=False, **RAW).fit(X[["kind1"]], y)
    means = pd.Series(y).groupby(X["kind1"].fillna("gap")).transform("mean")
    assert model.intercept_ == 0
    assert_allclose(model.predict(X[["kind1"]]), means)


@pytest.mark.parametrize("seed", range(3))
def test_rare_levels_do_not_overfit_a_classifier(seed):
    rng = np.random.default_rng(seed)
    codes, X = rng.integers(300, size=12_000), rng.standard_normal((12_000, 5))
    y = rng.logistic(X[:, 0] + 1.3 * rng.standard_normal(300)[codes]) > 0
    frame = pd.DataFrame(X).add_prefix("x").assign(place=pd.Categorical(codes))
    model = m.MOLSClassifier(2, **RAW).fit(frame[:2000], y[:2000])
    dummies = pd.get_dummies(frame).to_numpy(float)
    peer = LogisticRegression().fit(dummies[:2000], y[:2000])
    ours = log_loss(y[2000:], model.predict_proba(frame[2000:]))
    assert ours < 1.005 * log_loss(y[2000:], peer.predict_proba(dummies[2000:]))


def test_each_refusal_names_the_option():
    X, y = make_frame()
    with pytest.raises(ValueError, match='categorical_features="from_dtype"'):
        m.MOLSRegressor(categorical_features=None).fit(X, y)
    with pytest.raises(ValueError, match=r"'age'.*missing_values=.indicate"):
        m.MOLSClassifier(missing_values="error").fit(X, y > 0)
    with pytest.raises(ValueError, match="missing_values must be one of"):
        m.MOLSRegressor(missing_values="mean").fit(X, y)
    with pytest.raises(ValueError, match="Input y contains NaN"):
        m.MOLSRegressor(**RAW).fit(X, X["age"])
