# Part of _core.pyx: indexed min-heaps of marginal costs, over machine words or big integers.

cdef inline bint key_less(const Keys *keys, int64_t first, int64_t second) noexcept nogil:
    if keys.words != NULL:
        return keys.words[first] < keys.words[second]
    return big_less(keys.big, first, second)


cdef bint big_less(PyObject *keys, int64_t first, int64_t second) noexcept with gil:
    return (<list>keys)[first] < (<list>keys)[second]


cdef void heap_build(Heap *heap) noexcept nogil:
    """Order the first `size` items, in linear time."""
    cdef int64_t slot
    for slot in range(heap.size):
        heap.position[heap.items[slot]] = slot
    for slot in range(heap.size // 2 - 1, -1, -1):
        _sink(heap, slot, heap.items[slot])


cdef void heap_set(Heap *heap, int64_t item) noexcept nogil:
    """Insert an item, or move it after its key has changed."""
    cdef int64_t slot = heap.position[item], parent
    if slot < 0:
        slot = heap.size
        heap.size += 1
    while slot > 0:
        parent = (slot - 1) >> 1
        if not key_less(heap.keys, item, heap.items[parent]):
            break
        _put(heap, slot, heap.items[parent])
        slot = parent
    _sink(heap, slot, item)


cdef void heap_pop(Heap *heap) noexcept nogil:
    """Remove `items[0]`, which has the least key."""
    heap.position[heap.items[0]] = -1
    heap.size -= 1
    if heap.size:
        _sink(heap, 0, heap.items[heap.size])


cdef inline void _sink(Heap *heap, int64_t slot, int64_t item) noexcept nogil:
    cdef int64_t child = 2 * slot + 1, size = heap.size
    while child < size:
        if child + 1 < size:
            child += key_less(heap.keys, heap.items[child + 1], heap.items[child])
        if not key_less(heap.keys, heap.items[child], item):
            break
        _put(heap, slot, heap.items[child])
        slot, child = child, 2 * child + 1
    _put(heap, slot, item)


cdef inline void _put(Heap *heap, int64_t slot, int64_t item) noexcept nogil:
    heap.items[slot] = item
    heap.position[item] = slot


cdef class HeapProbe:
    """Lets tests reach a heap, which starts with one item for each of `keys`."""

    cdef Heap heap
    cdef Keys keys
    cdef object storage
    cdef list big

    def __init__(self, keys, bint big):
        self.storage = np.tile(np.arange(len(keys) + 1, dtype=np.int64), (3, 1))
        cdef int64_t *cells = <int64_t *>address_of(self.storage, 8)
        cdef int64_t row = len(keys) + 1
        self.big = list(keys)
        self.keys.big = <PyObject *>self.big
        if not big:
            self.keys.words = cells + 2 * row
        self.heap = Heap(len(keys), cells, cells + row, &self.keys)
        for item, key in enumerate(() if big else keys):
            self.keys.words[item] = key
        heap_build(&self.heap)

    def set(self, int64_t item, key):
        if not 0 <= item < len(self.big):
            raise IndexError(item)
        self.big[item] = key
        if self.keys.words != NULL:
            self.keys.words[item] = key
        heap_set(&self.heap, item)

    def pop(self):
        if not self.heap.size:
            raise IndexError("The heap is empty.")
        item = self.heap.items[0]
        heap_pop(&self.heap)
        return item
