"""The refusal that stands for a fault in the service."""

from sabl_core.errors import SablError


def internal_error() -> SablError:
    """What a caller is told of a fault of ours. The details go to the log alone."""
    return SablError(
        "internal_error",
        "The service failed on this input, which is a fault in the service. Report it with the "
        "X-Request-ID of this answer.",
    )
