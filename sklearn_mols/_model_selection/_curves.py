"""A search's results, as a display takes them."""

from typing import Any, NamedTuple

from numpy.typing import NDArray


class ErrorCurves(NamedTuple):
    """One curve against the size for each of the settings that were tried."""

    # The last two axes are for the sizes and the folds.
    values: NDArray
    labels: list[str]
    # What the values are, such as "log-loss".
    name: str
    L: list[int] | None = None

    @classmethod
    def of_scores(
        cls, scores: NDArray, labels: list[str], scoring: Any, loss: str
    ) -> "ErrorCurves":
        """Without `scoring`, the scores are minus the `loss`, and that is drawn."""
        if scoring is None:
            return cls(-scores, labels, loss)
        return cls(scores, labels, scoring if isinstance(scoring, str) else "score")
