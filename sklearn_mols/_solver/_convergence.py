"""Say when a search ended before it reached what was asked."""

from sklearn.exceptions import ConvergenceWarning

from .._warn import warn
from ._settings import Settings
from ._solutions import Solutions


def warn_if_unfinished(models: Solutions, settings: Settings) -> None:
    """Warn once if max_iter, or a lack of useful columns, ended a fit early."""
    if settings.tol is None and settings.max_iter is None:
        return
    unmet = models.unmet_rss > 0
    if settings.K is not None:
        unmet &= models.counts < settings.K
    reached = ""
    if unmet.any():
        reached = f"residual sum of squares is {models.unmet_rss[unmet].max():.6g}"
        if len(set(models.unmet_rss.tolist())) > 1:
            reached = f"largest {reached}, among {unmet.sum()} targets that miss tol"
    if models.cut_short.any():
        warn(
            "max_iter ended growth before n_nonzero_coefs or tol was reached. "
            + (reached and f"The {reached}. ")
            + "Raise max_iter, or leave it at None.",
            ConvergenceWarning,
        )
    elif reached:
        warn(
            f"tol={settings.tol:.6g} cannot be reached: no further column lowers the "
            f"residual. The {reached}. Raise tol, or set n_nonzero_coefs.",
            ConvergenceWarning,
        )
