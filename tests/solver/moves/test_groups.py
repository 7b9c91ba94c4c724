import dask.array as da
import numpy as np
import pandas as pd
import pytest
import reference
from numpy.testing import assert_allclose, assert_equal
from reference import make_problem
from scipy import sparse
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from sklearn_mols import (
    MOLSRegressor,
    MOLSRegressorCV,
    MOLSRegressorIC,
    MOLSSelector,
    MultiTaskMOLSRegressor,
    OLSRegressor,
)
from sklearn_mols._kernel import SMALL_GROUP


def draw(seed, m=90):
    """Shuffled groups: numbers, all levels of factors, a nested factor and a repeat."""
    rng = np.random.default_rng(seed)
    numbers, _ = make_problem(seed, m, 12, correlation=0.7)
    fine, other = rng.integers(6, size=m), rng.integers(4, size=m)
    blocks = [
        *np.split(numbers, [1, 2, 4, 7, 8], axis=1),
        np.eye(6)[fine],
        np.eye(4)[other],
    ]
    if seed % 2:
        blocks += [np.eye(2)[fine % 2], np.c_[numbers[:, 0], rng.standard_normal(m)]]
    X = np.hstack(blocks)
    labels = np.repeat(range(len(blocks)), [block.shape[1] for block in blocks])
    order = rng.permutation(len(labels))
    y = X @ (rng.standard_normal(len(labels)) * 0.6) + rng.standard_normal(m)
    return X[:, order], y, labels[order]


class Oracle:
    def __init__(self, X, y, labels, alpha=0):
        self.labels, self.n_rows = labels, len(y) - 1
        self.X, self.y = reference.augmented(*reference.centred(X, y), alpha)

    def residual(self, groups):
        A = self.X[:, np.isin(self.labels, list(groups))]
        coef, _, rank, _ = np.linalg.lstsq(A, self.y, rcond=1e-9)
        return self.y - A @ coef, rank

    def variance(self, groups):
        """The residual variance at its upper limit, as the manual defines it."""
        residual, rank = self.residual(groups)
        m, free = self.n_rows, self.n_rows - rank
        doubt = sum(np.sqrt(self.residual([g])[1] - 1) for g in groups)
        share = (residual**2).sum() / (self.y**2).sum()
        extra = (min(doubt**2, rank) / m) ** free / m
        limit = np.exp(3 * doubt * np.sqrt(2 / (m * free)))
        return float(f"{(share + extra) / free * limit:.10e}")

    def select(self, K, L, forced=()):
        """Ties go to the group whose first column comes first."""
        pool = list(forced)
        free = K - len(forced)
        ordered = list(dict.fromkeys(self.labels))
        for _ in range(free):
            others = [g for g in ordered if g not in pool]
            size = len(pool)
            for g in sorted(others, key=lambda g: self.variance([*pool, g])):
                adds = self.residual([*pool, g])[1] > self.residual(pool)[1]
                pool += [g] * bool(adds and len(pool) < size + min(L, free))
        while len(pool) > K:
            options = [g for g in ordered[::-1] if g in pool[len(forced) :]]
            pool.remove(min(options, key=lambda g: self.variance(set(pool) - {g})))
        return pool


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("L", [1, 2])
@pytest.mark.parametrize("alpha", [0, 0.1])
def test_it_is_selection_over_groups_on_lstsq(seed, L, alpha):
    X, y, labels = draw(seed)
    oracle, forced = Oracle(X, y, labels, alpha), [0] * (seed % 4 > 1)
    expected = oracle.select(3, L, labels[forced])
    model = MOLSRegressor(
        3, L=L, feature_groups=labels, alpha=alpha, always_include=forced
    )
    for table in (X, sparse.csr_array(X)):
        model.fit(table, y)
        assert model.selected_groups_.tolist() == expected
        assert_equal(model.support_, np.isin(labels, expected))
        assert_allclose(
            y - model.predict(X), oracle.residual(expected)[0][: len(y)], atol=1e-9
        )


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("refine", ["swap", "restart"])
def test_no_swap_of_groups_leaves_less_variance(seed, refine):
    X, y, labels = draw(seed, 40)
    oracle = Oracle(X, y, labels)
    chosen = set(
        OLSRegressor(3, feature_groups=labels, refine=refine).fit(X, y).selected_groups_
    )
    swapped = [
        oracle.variance(chosen - {g} | {h})
        for g in chosen
        for h in set(labels) - chosen
    ]
    assert len(chosen) == 3 and oracle.variance(chosen) <= min(swapped) * (1 + 1e-9)


def test_weights_dask_float32_and_several_targets_agree():
    X, y, labels = draw(2)
    model = MOLSRegressor(3, feature_groups=labels)
    kept = np.arange(90) % 5 > 0
    assert_allclose(
        model.fit(X, y, 7 * kept).predict(X), model.fit(X[kept], y[kept]).predict(X)
    )
    expected = model.fit(X, y).predict(X)
    for table in (da.from_array(X, (50, 11)), X.astype("f4")):
        assert_allclose(model.fit(table, y).predict(X), expected, atol=1e-4)
    Y = np.c_[y[::-1], y]
    assert_allclose(model.fit(X, Y).predict(X)[:, 1], expected)
    shared = MultiTaskMOLSRegressor(3, feature_groups=labels).fit(X, Y)
    assert shared.selected_groups_.tolist() == Oracle(X, Y, labels).select(3, 3)


def test_tol_and_an_exact_fit_need_fewer_groups():
    X, y, labels = draw(0)
    exact = X[:, np.isin(labels, [3, 6])] @ np.arange(9.0)
    assert set(
        MOLSRegressor(5, feature_groups=labels).fit(X, exact).selected_groups_
    ) == {3, 6}
    oracle, tol = Oracle(X, y, labels), 0.5 * len(y) * y.var()
    for refine in (None, "swap"):
        chosen = set(
            MOLSRegressor(tol=tol, feature_groups=labels, refine=refine)
            .fit(X, y)
            .selected_groups_
        )
        rss = [(oracle.residual(chosen - {g})[0] ** 2).sum() for g in [None, *chosen]]
        assert rss[0] <= tol < min(rss[1:])


def test_with_one_column_in_each_group_it_is_the_ungrouped_fit():
    X, y = make_problem(0)
    model = MOLSRegressor(5, feature_groups=np.arange(25) + 100).fit(X, y)
    expected = reference.residual_pruning(*reference.centred(X, y), 5, 3)
    assert_equal(model.selected_groups_ - 100, expected)


@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_the_searches_count_groups(container):
    X, y, labels = draw(1)
    model = MOLSRegressorCV(feature_groups=labels, cv=3, alpha=[0, 0.1]).fit(
        container(X), y
    )
    grid = {"alpha": [0, 0.1], "n_nonzero_coefs": range(1, 11)}
    peer = GridSearchCV(
        MOLSRegressor(feature_groups=labels),
        grid,
        cv=3,
        scoring="neg_mean_squared_error",
    )
    assert_allclose(
        model.mse_path_.mean(axis=-1).ravel(),
        -peer.fit(X, y).cv_results_["mean_test_score"],
    )

    oracle = Oracle(X, y, labels)
    fits = [oracle.residual(oracle.select(K, 1)) for K in range(6)]
    expected = [90 * np.log(r @ r) + np.log(90) * rank for r, rank in fits]
    model = MOLSRegressorIC(L=1, feature_groups=labels).fit(container(X), y)
    assert_allclose(np.diff(model.criterion_[:6]), np.diff(expected))


@pytest.mark.parametrize("alpha", [0, 0.2])
@pytest.mark.parametrize("fit_intercept", [True, False])
@pytest.mark.parametrize("drop", [None, "first"])
def test_a_condensed_category_gives_the_fit_on_all_its_levels(
    alpha, fit_intercept, drop
):
    rng = np.random.default_rng(0)
    fine = rng.integers(150, size=900)
    factors = np.c_[fine % 3, fine, rng.integers(4, size=900)]
    encoder = OneHotEncoder(drop=drop).fit(factors)
    numbers = rng.standard_normal((900, 3))
    X = sparse.hstack([np.add(numbers, [0, 1e4, 0]), encoder.transform(factors)], "csr")
    labels = ["a", "b", "c"] + [name[:2] for name in encoder.get_feature_names_out()]
    y = (
        rng.standard_normal(150)[fine]
        + numbers @ [2, 0.5, 0]
        + rng.standard_normal(900)
    )
    weights = rng.integers(3, size=900)
    for K in (1, 2, 4):
        fits = [
            MOLSRegressor(
                K, feature_groups=labels, alpha=alpha, fit_intercept=fit_intercept
            ).fit(table, y, weights)
            for table in (X, X.toarray())
        ]
        assert_equal(*(fit.selected_groups_ for fit in fits))
        assert_allclose(*(fit.predict(X)[weights > 0] for fit in fits), atol=1e-7)
    assert "x1" in fits[0].selected_groups_


def test_groups_are_given_as_labels_lists_or_a_function():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(3, size=(200, 3)), columns=["a", "b", "c"])
    y = (frame.b == 1) + 0.1 * rng.standard_normal(200)
    for given, label in [
        (lambda name: name.split("_")[0], "b"),
        (np.repeat(["p", "q", "r"], 3), "q"),
        ([[0, 1], ["b_0", "b_1", "b_2"]], 1),
    ]:
        steps = (
            OneHotEncoder(sparse_output=False),
            MOLSSelector(1, feature_groups=given),
        )
        pipeline = make_pipeline(*steps).set_output(transform="pandas").fit(frame, y)
        assert pipeline.get_feature_names_out().tolist() == ["b_0", "b_1", "b_2"]
        assert pipeline[-1].selected_groups_.tolist() == [label]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"feature_groups": [0, 1]}, "2 labels, but X has 25"),
        ({"feature_groups": [[0, 1], [1]]}, "column 1 in two groups"),
        ({"feature_groups": [[0, 99]]}, "feature_groups holds 99"),
        ({"feature_groups": [[0], 1]}, "mixes"),
        ({"feature_groups": str.lower}, "X has none"),
        ({"feature_groups": 3}, "must be a label"),
        (
            {"feature_groups": [[0, 1]], "pruning": "magnitude"},
            "magnitude.*feature_groups",
        ),
        ({"feature_groups": [[0, 1]], "always_include": [0, 1, 2]}, "names 2 groups"),
    ],
)
def test_bad_groups_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        MOLSRegressor(1, **options).fit(*make_problem(0))


@pytest.mark.parametrize("alpha", [0, 0.05])
@pytest.mark.parametrize("seed", range(4))
def test_small_and_large_groups_are_judged_alike(seed, alpha):
    """The kernel takes the small and independent ones, and LAPACK the others."""
    rng, m = np.random.default_rng(seed), 600
    sizes = [1, 2, 2, 7, *np.repeat([SMALL_GROUP, SMALL_GROUP + 1], 2)]
    labels = np.repeat(range(len(sizes)), sizes)
    X = rng.standard_normal((m, len(labels))) + rng.standard_normal((m, 1))
    for group in (2, 5, 7):
        first, *_, last = np.flatnonzero(labels == group)
        X[:, last] = 3 * X[:, first]
    coef = rng.standard_normal(len(labels)) / np.sqrt(sizes)[labels]
    y, order = X @ coef + rng.standard_normal(m), rng.permutation(len(labels))
    X, labels = X[:, order], labels[order]
    model = OLSRegressor(7, feature_groups=labels, alpha=alpha).fit(X, y)
    assert list(model.selected_groups_) == Oracle(X, y, labels, alpha).select(7, 1)


@pytest.mark.parametrize("rows_per_level", [1, 2])
def test_a_large_category_that_can_explain_nothing_is_left_out(rows_per_level):
    X = sparse.csr_array(np.eye(200).repeat(rows_per_level, axis=0))
    y = np.arange(200.0) if rows_per_level == 1 else np.ones(400)
    model = MOLSRegressor(1, feature_groups=[0] * 200).fit(X, y)
    assert_allclose(model.predict(X), y.mean())


@pytest.mark.parametrize("seed", range(6))
def test_groups_that_share_columns_leave_as_on_lstsq(seed):
    rng = np.random.default_rng(seed)
    shared, fine = rng.normal(size=(200, 4)), rng.integers(14, size=200)
    blocks = [np.c_[rng.normal(size=200), shared[:, i % 4]] for i in range(10)]
    # Large groups, of which one lies half within another.
    blocks += [np.eye(14)[fine], np.eye(12)[rng.integers(12, size=200)]]
    blocks += [np.c_[np.eye(7)[fine // 2], rng.normal(size=(200, 3))]]
    X, labels = np.hstack(blocks), np.repeat(range(13), [b.shape[1] for b in blocks])
    y = X @ rng.standard_normal(len(labels)) + rng.standard_normal(200)
    for K in 4, 6:
        model = MOLSRegressor(K, feature_groups=labels).fit(X, y)
        assert set(model.selected_groups_) == set(Oracle(X, y, labels).select(K, 3))


def test_five_large_categories_are_condensed_and_too_many_are_refused():
    rng, options = np.random.default_rng(0), {"categorical_features": "from_dtype"}
    codes = rng.integers(400, size=(5, 4000))
    y = rng.normal(size=400)[codes[[1, 4]]].sum(axis=0) + rng.normal(size=4000)
    X = pd.DataFrame(codes.T).astype("category")
    dummies = pd.get_dummies(X[[1, 4]]).to_numpy(float)
    expected = dummies @ np.linalg.lstsq(dummies, y, rcond=None)[0]
    assert_allclose(
        MOLSRegressor(2, **options).fit(X, y).predict(X), expected, atol=1e-7
    )
    X = pd.DataFrame(rng.integers(14_000, size=(70_000, 9))).astype("category")
    with pytest.raises(ValueError, match="too wide"):
        MOLSRegressor(2, **options).fit(X, rng.normal(size=70_000))
