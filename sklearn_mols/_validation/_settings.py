"""Turn a caller's parameters into the search's settings."""

from typing import Any, NamedTuple

from .._solver import Settings
from ._features import Features
from ._parameters import (
    check_choice,
    check_count,
    check_flag,
    check_non_negative,
    check_optional_count,
)

GROUPS = "feature_groups, categorical_features or missing_values"


class Parameters(NamedTuple):
    """As the caller gave them. One that a call does not have keeps its value here."""

    K: Any = None
    K_name: str = "n_nonzero_coefs"
    L: Any = 1
    tol: Any = None
    max_iter: Any = None
    pruning: Any = "residual"
    refine: Any = None
    alpha: Any = 0.0
    positive: Any = False
    always_include: Any = None
    feature_groups: Any = None
    categorical_features: Any = None
    fit_intercept: Any = False
    search: Any = "full"
    missing_values: Any = "error"

    def allows_gaps(self) -> bool:
        choices = "error", "indicate"
        return check_choice("missing_values", self.missing_values, choices) != "error"

    def is_raw(self) -> bool:
        return self.allows_gaps() or self.categorical_features is not None

    @classmethod
    def of(cls, estimator: Any, K_name: str) -> "Parameters":
        rest = (getattr(estimator, name, usual) for name, usual in NAMED)
        return cls(getattr(estimator, K_name), K_name, *rest)


NAMED = list(Parameters._field_defaults.items())[2:]


def make_settings(given: Parameters, layout: Features, least: int = 1) -> Settings:
    """With no K and no tol, K is a tenth of the choices and at least `least`. If that
    is 0, K stays None."""
    K, n_choices = check_optional_count(given.K_name, given.K), layout.n_choices
    settings = Settings(
        K,
        # Beyond the number of columns a larger L changes nothing.
        min(check_count("L", given.L), max(layout.width, 2)),
        None if given.tol is None else check_non_negative("tol", given.tol),
        check_optional_count("max_iter", given.max_iter),
        check_choice("pruning", given.pruning, ("residual", "magnitude")),
        check_choice("refine", given.refine, (None, "swap", "restart")),
        layout.forced_columns(),
        check_non_negative("alpha", given.alpha),
        check_flag("positive", given.positive),
        layout.owners(),
        is_fast=check_choice("search", given.search, ("full", "fast")) == "fast",
        terms=layout.terms if layout.terms and layout.terms.is_joint.any() else None,
    )
    n_forced, has_groups = settings.n_forced, settings.groups is not None
    if K is None and given.tol is None and least:
        K = max(int(0.1 * n_choices), least, n_forced)
    if K is not None and n_forced > K:
        raise ValueError(
            f"always_include names {n_forced} {'groups' if has_groups else 'columns'}, "
            f"but {given.K_name}={K}. Raise {given.K_name} to at least {n_forced}."
        )
    reason = f"{GROUPS}, since a column must be free to leave by itself"
    refuse_positive(settings, has_groups, reason)
    if has_groups and settings.pruning == "magnitude":
        raise ValueError(
            f'pruning="magnitude" cannot be combined with {GROUPS}. Use "residual".'
        )
    # Groups of one column each are no groups.
    groups = None if n_choices == layout.width else settings.groups
    return settings._replace(K=K, groups=groups)


def refuse_positive(settings: Settings, conflicts: bool, other: str) -> None:
    if settings.positive and conflicts:
        raise ValueError(f"positive=True cannot be combined with {other}.")
