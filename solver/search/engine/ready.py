"""The operations that are ready, in a heap by their keys. A tie goes to the lower number."""

from solver.model.flat.arrays import Floats, Index, Indices
from solver.search.kernels.jit import inline, signed


@inline
def _is_before(keys: Floats, a: int, b: int) -> bool:
    return bool((keys[a] < keys[b]) | ((keys[a] == keys[b]) & (a < b)))


@inline
def push(heap: Indices, count: int, keys: Floats, v: int) -> int:
    """Returns the new count."""
    at = count
    while at and _is_before(keys, Index(v), heap[Index((at - 1) // 2)]):
        heap[Index(at)] = heap[Index((at - 1) // 2)]
        at = (at - 1) // 2
    heap[Index(at)] = v
    return count + 1


@inline
def pop(heap: Indices, count: int, keys: Floats) -> int:
    first, last = heap[0], heap[Index(count - 1)]
    at = 0
    while 2 * at + 2 < count:
        child = 2 * at + 1
        child += _is_before(keys, heap[Index(child + 1)], heap[Index(child)])
        if not _is_before(keys, heap[Index(child)], last):
            break
        heap[Index(at)] = heap[Index(child)]
        at = child
    heap[Index(at)] = last
    return signed(first)
