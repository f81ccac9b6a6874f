"""The dense heart of a support system: eliminate one side of the graph, and let `fmpq_mat` solve the other."""

from libc.stdint cimport int64_t

from ph._solvers.monitor cimport Monitor

from flint import fmpq, fmpq_mat

from ph import _limits

cdef object ZERO = fmpq(0), ONE = fmpq(1)
# With FLINT's working copies: what an entry of a matrix takes beyond its digits.
cdef double BYTES_PER_ENTRY = 120


cdef class Node:
    pass


cdef Node new_node(bint is_player):
    cdef Node node = Node.__new__(Node)
    node.is_player, node.index, node.copies = is_player, -1, 1
    node.neighbours, node.weights = [], []
    return node


cdef class Budget:
    """Refuses work that would exhaust memory, since FLINT would then abort the process."""

    def __init__(self, Monitor monitor):
        # The real limit is looked up only by solves that come near to mattering.
        self.monitor, self.limit = monitor, 100_000

    cdef int require(self, double size) except -1:
        """For memory that is needed only for now."""
        if self.size + size > self.limit:
            _limits.enforce_exact_bytes(self.size + size)
            self.limit = min(_limits.EXACT_BYTES.value(), 10**300)
        return 0

    cdef int reserve(self, double size) except -1:
        self.require(size)
        self.size += size
        return 0


cdef object solve_core(list kept, list others, int64_t pairs, Budget budget):
    """Give the nodes of `kept` their numerators, and return the common denominator.

    `pairs` is the size of the component, each of whose flows will be as long as the denominator.
    """
    cdef int64_t size = len(kept), index, products = 0
    cdef double matrix_bytes = BYTES_PER_ENTRY * size * size, bits = 0
    cdef Node node
    budget.require(matrix_bytes)
    for index, node in enumerate(kept):
        node.index = index
    for node in others:
        _unlink_eliminated(node)
    for node in others:
        products += len(node.neighbours) * len(node.neighbours)

    if len(others) > 4 * size:
        matrix, right = _eliminate_one_by_one(kept, _merge_alike(others), pairs, budget)
    elif products > size * (size + len(others)) and _are_short(others, size):
        # One product in FLINT beats many single operations, if its factors are not mostly zeros.
        matrix, right = _eliminate_by_product(kept, others)
    else:
        matrix, right = _eliminate_one_by_one(kept, others, pairs, budget)
    if pairs > 200:
        # A diagonal entry has the denominators of its whole row, so this is near Hadamard's bound.
        for index in range(size):
            bits += matrix[index, index].height_bits() + right[index, 0].height_bits() / <double>size
        budget.require(matrix_bytes + bits * size)
    budget.monitor.check()
    numerators, denominator = solve_matrix(matrix, right).numer_denom()
    budget.monitor.check()
    for node, numerator in zip(kept, numerators.entries()):
        node.value = fmpq(numerator)
    return fmpq(denominator)


def solve_matrix(matrix, right):
    """The one call that cannot be stopped. It has a name of its own so that it can be timed."""
    return matrix.solve(right)


cdef int _unlink_eliminated(Node node) except -1:
    cdef Py_ssize_t link
    if node.degree < len(node.neighbours):
        links = [link for link in range(len(node.neighbours)) if not (<Node>node.neighbours[link]).eliminated]
        node.neighbours = [node.neighbours[link] for link in links]
        node.weights = [node.weights[link] for link in links]
    return 0


cdef list _merge_alike(list nodes):
    """One stand-in for each group of nodes that differ only in their right sides, as identical players do."""
    cdef dict groups = {}
    cdef list merged = []
    cdef Node node, group
    for node in nodes:
        # Hashing a rational is slow, so the key only narrows the search.
        key = (tuple(node.neighbours), int(node.diagonal.p % 1_000_003))
        group = groups.get(key)
        if group is not None and group.diagonal == node.diagonal and group.weights == node.weights:
            group.right += node.right
            group.copies += 1
        else:
            group = groups[key] = new_node(node.is_player)
            group.diagonal, group.right = node.diagonal, node.right
            group.neighbours, group.weights = node.neighbours, node.weights
            merged.append(group)
    return merged


cdef bint _are_short(list nodes, int64_t size) except -1:
    """Whether a product, which can be neither watched nor stopped, is sure to be small and quick."""
    cdef Node node
    cdef double bits = 0
    for node in nodes:
        bits += node.diagonal.height_bits() + node.weights[0].height_bits()
    return bits * size * size < 5e8


cdef tuple _eliminate_by_product(list kept, list others):
    cdef int64_t size = len(kept), count = len(others), index, link, own
    cdef list diagonal = [ZERO] * (size * size), rights = [], constants = []
    cdef list left = [ZERO] * (size * count), top = [ZERO] * (count * size)
    cdef Node node
    for node in kept:
        diagonal[node.index * (size + 1)] = node.diagonal
        rights.append(node.right)
    for index, node in enumerate(others):
        inverse = ONE / node.diagonal
        constants.append(node.right * inverse if node.is_player else node.right)
        for link in range(len(node.neighbours)):
            own = (<Node>node.neighbours[link]).index
            left[own * count + index] = node.weights[link] if node.is_player else inverse
            top[index * size + own] = inverse if node.is_player else node.weights[link]
    factor = fmpq_mat(size, count, left)
    return (
        fmpq_mat(size, size, diagonal) - factor * fmpq_mat(count, size, top),
        fmpq_mat(size, 1, rights) + factor * fmpq_mat(count, 1, constants),
    )


cdef tuple _eliminate_one_by_one(list kept, list others, int64_t pairs, Budget budget):
    cdef int64_t size = len(kept), link, own = 0, entry, bits = 0
    cdef list matrix = [ZERO] * (size * size), right = []
    cdef Node node, neighbour
    for node in kept:
        matrix[node.index * (size + 1)] = node.diagonal
        right.append(node.right)
    for node in others:
        constant = node.right if node.is_player else node.right / node.diagonal
        for link in range(len(node.neighbours)):
            share = node.weights[link] / node.diagonal
            own = (<Node>node.neighbours[link]).index
            right[own] += share * constant if node.is_player else constant
            if node.copies > 1:
                share *= node.copies
            for neighbour in node.neighbours:
                entry = own * size + neighbour.index if node.is_player else neighbour.index * size + own
                matrix[entry] -= share
            budget.monitor.spend((200 + bits) * len(node.neighbours))
        if pairs > 200:
            bits = matrix[own * (size + 1)].height_bits()
            budget.require(bits * (<double>size * size + pairs) / 4)
    return fmpq_mat(size, size, matrix), fmpq_mat(size, 1, right)
