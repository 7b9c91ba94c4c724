"""The families, by the names that users give."""

from ._binomial import Binomial
from ._family import Family
from ._huber import Huber
from ._negative_binomial import NegativeBinomial
from ._power import Gamma, Poisson, Tweedie

FAMILIES: dict[str, type[Family]] = {
    "poisson": Poisson,
    "negative_binomial": NegativeBinomial,
    "gamma": Gamma,
    "tweedie": Tweedie,
    "binomial": Binomial,
    "huber": Huber,
}
