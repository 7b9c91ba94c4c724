"""The calls that compare.py makes on each commit. They use only the public API."""

import inspect
import pickle
import sys
import warnings
from functools import partial

import dask.array as da
import numpy as np
import pandas as pd
from common import make_data, make_dummies, make_sparse, peak_memory, timed
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import sklearn_mols as mols

TABLES = ["plain", "neighbours", "scaled", "dummies", "repeats", "polynomial"]
CONTAINERS = {
    "C": np.ascontiguousarray,
    "F": np.asfortranarray,
    "float32": lambda X: X.astype(np.float32),
    "frame": pd.DataFrame,
    "csr": sparse.csr_array,
    "csc": sparse.csc_array,
}
CALLS = [
    *["MOLSRegressor", "mols"] * 2,
    *["OLSRegressor", "MultiTaskMOLSRegressor", "MOLSSelector", "mols_gram"],
    *["MOLSRegressorCV", "MOLSRegressorIC", "mols_path"],
]
# Every third fit has a rule or a loss, and one of these calls.
RULED_CALLS = [
    *["MOLSRegressor", "MOLSSelector", "MOLSClassifier"] * 3,
    *["MOLSRegressorCV", "MOLSRegressorIC", "MOLSClassifierCV"],
    *["MultiTaskMOLSRegressor", "MultiTaskMOLSRegressorCV", "BestSubsetRegressor"],
    *["StabilitySelector", "mols", "mols_path"],
]
# Every seventh fit is of a raw table, by one of these.
RAW_CALLS = [
    *["MOLSRegressor", "MOLSSelector", "MOLSClassifier", "MOLSGLMRegressor"] * 2,
    *["MOLSRegressorCV", "MOLSRegressorIC", "MOLSClassifierCV", "MOLSGLMRegressorCV"],
    *["MultiTaskMOLSRegressor", "MultiTaskMOLSRegressorCV", "BestSubsetRegressor"],
    *["MOLSGAMRegressor", "MOLSGAMClassifier"] * 2,
]
ATTRIBUTES = [
    *["support_", "coef_", "n_iter_", "best_size_", "sizes_", "mse_path_", "scores_"],
    *["alpha_", "C_", "selection_frequencies_", "missing_effects_", "criterion_"],
    *["intercept_", "feature_importances_", "dispersion_", "scale_"],
]


def table(kind, m, n, rng):
    X = rng.standard_normal((m, n))
    if kind == "neighbours":
        X = np.cumsum(X, axis=1)
    elif kind == "scaled":
        X = (X + rng.choice([0, 3, 100], n)) * 10.0 ** rng.integers(-4, 5, n)
    elif kind == "dummies":
        levels = [np.eye(c)[rng.integers(c, size=m)] for c in (2, 3, max(n // 3, 2))]
        X = np.hstack([X[:, : n // 2], *levels])
    elif kind == "repeats":
        X[:, 1], X[:, 2], X[:, -1] = X[:, 0], 1, X[:, 3] - X[:, 4]
    elif kind == "polynomial":
        X[:, :6] = np.vander(rng.uniform(0, 1, m), 7)[:, :6]
    return X


def with_rules(name, options, X, A, y, rng, pick):
    """Add groups, categories, signs, a penalty or classes. Returns X and y."""
    (m, n), rule = X.shape, pick("groups", "groups", "signs", "signs", "none")
    first = y.reshape(m, -1)[:, 0]
    options["alpha"] = pick(0.0, 0.0, 0.05, "auto" if "CV" in name else 1.0)
    if rule == "groups":
        options["feature_groups"] = pick(
            np.arange(n) // 3, rng.integers(n // 2, size=n)
        )
    if rule != "none":
        options["pruning"] = "residual" if rule == "groups" else options["pruning"]
    if rule == "signs" and "MultiTask" not in name:
        options["positive"], options["always_include"], y = True, None, first
    if "Classifier" in name or (name == "MOLSSelector" and not rng.integers(3)):
        y = np.digitize(first, np.quantile(first, pick([0.5], [0.2], [0.3, 0.7])))
        for key in ("tol", "max_iter", "positive", "pruning", "criterion"):
            options.pop(key, None)
        options |= {"task": "classification", "class_weight": pick(None, "balanced")}
        options |= {"C": pick(1.0, 30.0), "scoring": pick(None, None, "accuracy")}
    if name in ("MOLSClassifierCV", "BestSubsetRegressor"):
        y = y if y.ndim == 1 else first
        options |= dict.fromkeys(["n_nonzero_coefs", "max_n_nonzero_coefs"], 4)
        options.pop("feature_groups" if name[0] == "B" else "", None)
    elif "max_n_nonzero_coefs" in inspect.signature(getattr(mols, name)).parameters:
        options["max_n_nonzero_coefs"] = pick(None if n < 30 else 12, 6)
    if name == "StabilitySelector":
        inner = mols.MOLSRegressor(3, feature_groups=options.get("feature_groups"))
        options |= {"estimator": inner, "n_resamples": 6, "random_state": 0}
    if name == "MOLSSelector" and rule == "groups" and pick(True, False):
        codes = np.digitize(first + first.std() * rng.standard_normal(m), [-1, 0, 1])
        A = pd.DataFrame(X).rename(columns=str)
        A = A.assign(real=codes.astype(str), noise=rng.choice(list("abcde"), m))
        options |= {"feature_groups": None, "categorical_features": "from_dtype"}
    return A, y


def seeded_fit(seed):
    """A description and a call, drawn from every option and kind of input."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    name, kind, container = pick(*CALLS), pick(*TABLES), pick(*CONTAINERS)
    m, n = pick((20, 45), (30, 28), (60, 12), (90, 40), (200, 70))
    is_ruled = seed % 3 == 2
    name = pick(*RULED_CALLS) if is_ruled else name
    if seed % 100 == 1 and not is_ruled:
        m, n = 300, 2500
    elif seed % 10 == 4:
        # Wide enough to be screened.
        m, n = pick((101, 333), (220, 150))
    X = table(kind, m, n, rng)
    is_function, n = name.islower(), X.shape[1]
    if is_function and container in "CF" and pick(True, False) and not is_ruled:
        X = X + 1j * X[::-1]
    chosen = X[:, rng.choice(n, 4, replace=False)]
    Y = chosen / np.maximum(chosen.std(axis=0), 1e-3) @ rng.standard_normal((4, 3))
    Y = Y + pick(0, 0.01, 0.5, 0.5, 2) * rng.standard_normal(Y.shape)
    y = Y if "MultiTask" in name or not rng.integers(4) else Y[:, 0]

    K = pick(1, 3, 5, 8, 12, 25)
    options = {
        "n_nonzero_coefs": K,
        "max_n_nonzero_coefs": K,
        "L": pick(1, 2, 3, 3, 5),
        "pruning": pick("residual", "residual", "magnitude"),
        "refine": pick(None, None, None, "swap", "swap", "restart" if K < 9 else None),
        "fit_intercept": pick(True, True, False),
        "always_include": pick(None, None, None, [5], [7, 0] if K > 1 else None),
        "criterion": pick("aic", "bic", "ebic"),
        "cv": 3,
    }
    if not rng.integers(4):
        options["tol"] = pick(0.05, 0.3) * float((abs(Y[:, 0]) ** 2).sum())
        options["n_nonzero_coefs"] = pick(K, None)
    if not rng.integers(10) and "CV" not in name:
        options["max_iter"] = 2
    A = CONTAINERS[container](X)
    if is_ruled:
        A, y = with_rules(name, options, X, A, y, rng, pick)
    target = getattr(mols, name)
    known = inspect.signature(target).parameters
    options = {k: v for k, v in options.items() if k in known}
    weights = pick(None, None, rng.integers(0, 3, m), rng.uniform(0.1, 1, m))

    if seed % 60 == 0 and "CV" not in name:
        container, A = "dask", da.from_array(X, (m // 2, n // 2))
    elif name in ("mols", "mols_path") and not rng.integers(6):
        container, A = "operator", aslinearoperator(X)
    if name == "mols_gram":
        has_norms = "tol" in options or pick(True, False)
        norms = (abs(y) ** 2).sum(axis=0) if has_norms else None
        call = partial(
            target, X.conj().T @ X, X.conj().T @ y, norms_squared=norms, **options
        )
    elif is_function:
        call = partial(target, A, y, **options)
    else:
        call = partial(target(**options).fit, A, y, weights)
    return f"{seed}: {name}, {kind} {m}×{n}, {container}, {options}", call


def raw_frame(m, rng):
    """Numbers, gaps, an ID and categories, and a score that depends on some."""
    X = pd.DataFrame(rng.standard_normal((m, 6)), columns=list("abcdef"))
    score = X.a - X.b + 0.5 * X.c
    for name, count in ("small", 3), ("medium", 9), ("large", m // 3):
        codes = rng.integers(count, size=m)
        X[name] = [f"{name}{code}" for code in codes]
        score += 0.7 * rng.standard_normal(count)[codes]
    X["id"] = [f"row{i}" for i in range(m)]
    X["flag"], X["year"] = rng.random(m) < 0.3, rng.integers(1990, 2020, m)
    for name in "bd":
        X.loc[rng.random(m) < 0.15, name] = np.nan
    return X, (score + X.d.isna() + 0.5 * rng.standard_normal(m)).to_numpy()


def seeded_raw_fit(seed):
    """The same for raw tables: a fit, its predictions and its summary."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    name = pick(*RAW_CALLS)
    X, y = raw_frame(pick(60, 150, 600), rng)
    options = {
        "n_nonzero_coefs": pick(2, 4, 7),
        "max_n_nonzero_coefs": pick(4, 7),
        "L": pick(1, 3),
        "refine": pick(None, "swap"),
        "alpha": pick(0.0, 0.0, 0.02, [0.0, 0.1] if "CV" in name else 0.3),
        "criterion": pick("aic", "bic", "ebic", *[None] * 3 * ("IC" not in name)),
        "search": pick("full", "fast"),
        "family": pick("poisson", "gamma", "tweedie", "huber", "negative_binomial"),
        "task": pick("regression", "classification", "poisson"),
        "fit_intercept": pick(True, True, True, False),
        "always_include": pick(None, None, ["e"], ["small"]),
        "feature_groups": pick(None, None, None, [["a", "e"], ["small", "f"]]),
        "categorical_features": "from_dtype",
        "missing_values": "indicate",
        "cv": 3,
    }
    if pick(True, False, False, False):
        X = X[[*"ace"]]
        options["feature_groups"] = None
        options["always_include"] = None
        options["positive"] = "MultiTask" not in name
    known = inspect.signature(getattr(mols, name)).parameters
    options = {k: v for k, v in options.items() if k in known}
    if name == "MOLSGAMRegressor" and pick(True, False):
        options["family"] = "gaussian"
    if "Classifier" in name or options.get("task") == "classification":
        y = np.digitize(y, np.quantile(y, pick([0.5], [0.5], [0.3, 0.7])))
    elif "family" in options or options.get("task") == "poisson":
        y = np.exp(y / 2)
    elif "MultiTask" in name or ("Best" not in name and not rng.integers(5)):
        y = np.c_[y, X.a + rng.standard_normal(len(y))]
    weights = pick(None, None, rng.integers(0, 3, len(y)))

    def call():
        model = getattr(mols, name)(**options).fit(X, y, weights)
        found = {
            a: np.array(getattr(model, a)) for a in ATTRIBUTES if hasattr(model, a)
        }
        for method in ("predict", "decision_function"):
            if hasattr(model, method):
                found[method] = getattr(model, method)(X[::3])
        if hasattr(model, "predict"):
            found["score"] = np.array(model.score(X, y))
            found["parts"] = np.array([*mols.contributions(model, X[::3]).values()])
        summary = mols.summarize(model, X, y, sample_weight=weights)
        found["summary"] = (
            1 + np.c_[summary["loss_if_dropped"], summary["loss_if_swapped"]]
        )
        return found

    return f"{seed}: {name}, raw {X.shape}, {options}", call


def seeded_fits(count):
    """Each fit's results by name, its error, or None if this commit cannot make it."""
    results = {}
    for seed in range(count):
        name, call = (seeded_raw_fit if seed % 7 == 3 else seeded_fit)(seed)
        try:
            fitted = call()
        except (ValueError, TypeError) as error:
            results[name] = None if "1d array" in str(error) else type(error).__name__
            continue
        if isinstance(fitted, np.ndarray | dict):
            results[name] = fitted if isinstance(fitted, dict) else {"coef": fitted}
            continue
        found = {
            a: np.array(getattr(fitted, a)) for a in ATTRIBUTES if hasattr(fitted, a)
        }
        if "mse_path_" in found:
            # The error of an exact fit is rounding alone, so it needs a floor.
            found["mse_path_"] += found["mse_path_"].max() + 1e-9
            found["mse_path_"] = found["mse_path_"].astype(found["coef_"].dtype)
        order = getattr(fitted, "indices_", [])
        results[name] = found | {"indices_": np.hstack([[], *order]).astype(int)}
    return results


def estimator(model, *shape, dtype="f8", weighted=False):
    X, y = make_data(*shape)
    return partial(
        model.fit, X.astype(dtype, copy=False), y, np.ones(len(y)) if weighted else None
    )


def function(m, n, K, count):
    X, Y = map(np.asfortranarray, make_data(m, n, K, n_targets=count))
    return partial(
        mols.mols, X, Y, n_nonzero_coefs=K, L=1, n_jobs=-1, sparse_output=count > 1
    )


def timed_calls():
    """The work of speed.py and memory.py, by name. Each entry makes its call."""
    calls, OLS, MOLS = {}, mols.OLSRegressor, mols.MOLSRegressor
    shapes = [(128, 256, 30), (1000, 5000, 50), (100_000, 500, 50), (2000, 20_000, 100)]
    for m, n, K in shapes:
        for columns in ("independent", "neighbours", "factors"):
            for model in (OLS(K), MOLS(K)):
                name = f"{type(model).__name__}, {m}×{n}, {columns}"
                calls[name] = partial(estimator, model, m, n, K, columns)
    for shape in [(128, 256, 30, 1), (64, 256, 8, 20_000), (256, 1024, 32, 2000)]:
        calls[f"mols, {shape}"] = partial(function, *shape)
    calls["float32"] = partial(estimator, OLS(50), *shapes[1], dtype="f4")
    calls["weights"] = partial(estimator, OLS(50), *shapes[2], weighted=True)
    calls["sparse"] = lambda: partial(OLS(100).fit, *make_sparse())
    for refine in (None, "swap"):
        model = MOLS(100, refine=refine)
        calls[f"dummies, {refine}"] = lambda m=model: partial(m.fit, *make_dummies())
    for L in (1, 3):
        search = mols.MOLSRegressorCV(50, L=L, n_jobs=-1)
        calls[f"search, L={L}"] = partial(estimator, search, 1000, 5000, 30)
    return calls | ruled_calls()


def ruled(model, m, n, K, kind=""):
    X, y = make_data(m, n, K, "neighbours")
    if kind == "categories":
        rng = np.random.default_rng(0)
        codes = {f"c{c}": rng.integers(c, size=m) for c in (3, 12, 60)}
        y = y + y.std() * sum(rng.standard_normal(60)[c] for c in codes.values())
        X = pd.DataFrame(X).rename(columns=str)
        X = X.assign(**{k: pd.Categorical(c) for k, c in codes.items()})
    return partial(model.fit, X, y > np.median(y) if kind == "classes" else y)


def ruled_calls():
    MOLS, CV, fours = mols.MOLSRegressor, mols.MOLSRegressorCV, np.arange(400) // 4
    selector = mols.MOLSSelector(8, categorical_features="from_dtype")
    models = {
        "swaps": MOLS(25, refine="swap"),
        "restarts": MOLS(10, refine="restart"),
        "groups": MOLS(12, feature_groups=fours),
        "groups and swaps": MOLS(12, feature_groups=fours, refine="swap"),
        "signs": MOLS(25, positive=True),
        "signs and swaps": MOLS(25, positive=True, refine="swap"),
        "categories": selector,
        "classes": mols.MOLSClassifier(10),
        "search, alpha": CV(20, alpha="auto"),
        "search, groups": CV(10, feature_groups=fours),
        "search, signs": CV(20, positive=True),
        "search, classes": mols.MOLSClassifierCV(6),
        "criterion": mols.MOLSRegressorIC(),
        "stability": mols.StabilitySelector(MOLS(10), random_state=0),
    }
    calls = {
        name: partial(ruled, model, 1000, 400, 20, name.split()[-1])
        for name, model in models.items()
    }
    small = partial(ruled, MOLS(3, refine="swap"), 100, 12, 3)
    return calls | {"swaps, small": small, "predict": plain_predict} | raw_calls()


def plain_predict():
    X, y = make_data(128, 256, 30)
    return partial(mols.MOLSRegressor(30).fit(X, y).predict, X)


def raw(model, m, method="fit"):
    X, y = raw_frame(m, np.random.default_rng(0))
    model.set_params(categorical_features="from_dtype", missing_values="indicate")
    fit = partial(model.fit, X, np.exp(y / 2) if hasattr(model, "family") else y)
    return fit if method == "fit" else partial(fit().predict, X)


def raw_calls():
    search = mols.MOLSRegressorCV(alpha="auto", L=1, search="fast")
    return {
        "raw, small": partial(raw, mols.MOLSRegressor(5), 150),
        "raw, tall": partial(raw, mols.MOLSRegressor(5), 30_000),
        "raw, predict": partial(raw, mols.MOLSRegressor(7), 3000, "predict"),
        "raw, search": partial(raw, search, 300),
        "raw, counts": partial(raw, mols.MOLSGLMRegressor(4), 300),
        "curves, small": partial(raw, mols.MOLSGAMRegressor(), 300),
        "curves, tall": partial(raw, mols.MOLSGAMRegressor(), 30_000),
        "curves, predict": partial(raw, mols.MOLSGAMRegressor(), 3000, "predict"),
    }


class Server:
    seeded_fits = staticmethod(seeded_fits)

    def timed_names(self):
        return list(timed_calls())

    def prepare(self, name):
        self.call = timed_calls()[name]()
        self.repeats = int(0.1 / timed(self.call)[0]) + 1
        return peak_memory(self.call)[0]

    def time_prepared(self):
        return np.median([timed(self.call)[0] for _ in range(self.repeats)])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    server = Server()
    while sys.stdin.buffer.peek(1):
        name, *arguments = pickle.load(sys.stdin.buffer)
        pickle.dump(getattr(server, name)(*arguments), sys.stdout.buffer)
        sys.stdout.buffer.flush()
