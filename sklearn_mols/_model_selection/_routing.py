"""Read what an estimator, a scorer or a splitter has requested of the metadata."""

from typing import Any

from sklearn.utils.metadata_routing import MetadataRouter, get_routing_for_object


def weight_request(consumer: Any, method: str) -> Any:
    """True, False, an alias, or None if a consumer has not said."""
    routing = get_routing_for_object(consumer)
    if isinstance(routing, MetadataRouter):
        if routing.consumes(method, ["sample_weight"]):
            return True
        # A router that uses weights itself lists its own request among its children.
        routing = getattr(dict(iter(routing)).get("$self_request"), "router", None)
    requests = getattr(routing, method, None)
    return getattr(requests, "requests", {}).get("sample_weight")
