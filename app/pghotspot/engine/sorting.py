"""Sort inside a kernel, where NumPy's own sort cannot be used because it allocates memory."""

from pghotspot.engine.graph import Ints
from pghotspot.jit import compiled


@compiled
def sort_first(values: Ints, size: int) -> None:
    """Sort the first `size` values in place by Shell's method, which suits the usual handful."""
    gap = 1
    while 9 * gap < size:
        gap = 3 * gap + 1
    while gap > 0:
        for i in range(gap, size):
            value, hole = values[i], i
            while hole >= gap and values[hole - gap] > value:
                values[hole] = values[hole - gap]
                hole -= gap
            values[hole] = value
        gap //= 3
