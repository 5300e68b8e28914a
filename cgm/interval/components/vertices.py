"""The components in the order of the right ends, for the algorithms that work on whole arrays."""

from cgm.graphs.caching import shared
from cgm.graphs.sorted_rows import Vertices
from cgm.runtime import prefix, shift, suffix
from cgm.runtime.transport import Array


@shared
def ends_component(vertices: Vertices) -> Array:
    """A component ends at v when every later vertex begins after v has ended."""
    return suffix(vertices.comm, vertices.left, "min", exclusive=True) > vertices.right


def begins_component(vertices: Vertices) -> Array:
    return shift(vertices.comm, ends_component(vertices), 1, fill=True)


def component_numbers(vertices: Vertices) -> Array:
    return prefix(vertices.comm, ends_component(vertices), exclusive=True)
