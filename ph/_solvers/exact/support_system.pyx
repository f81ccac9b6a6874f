"""The exact loads of a support.

With w = 1/a, an interior flow is w (level - b) - X. Putting that into the demands and the loads leaves
one equation for each player and each resource, the nodes of a bipartite graph of interior pairs:

    player:    diagonal * level - sum of X         = right
    resource:  diagonal * X     - sum of w * level = right

Leaves are eliminated first. In each connected component that remains, the larger side is eliminated
too, and `fmpq_mat` solves for the smaller. The matrices are M-matrices, so no pivot is ever zero.
"""

from libc.stdint cimport int64_t

from ph._solvers.exact.form cimport ExactView, is_shared, plus, rational
from ph._solvers.exact.support_core cimport Budget, Node, new_node, solve_core
from ph._solvers.common cimport INTERIOR
from ph._solvers.floats.float_form cimport FloatForm
from ph._solvers.monitor cimport Monitor

from flint import fmpq

cdef object ZERO = fmpq(0)


def solve_loads(ExactView view not None, bytes states not None, Monitor monitor not None):
    """The load of each resource as a numerator and a denominator, in two lists.

    Resources of one component share their denominator, which spares a gcd per operation; None stands
    for 1. Numerators are rationals with short denominators. Flat resources get the load 0.
    """
    cdef _System system = _System(view, monitor)
    cdef int64_t player
    if len(states) != view.form.starts[view.form.players]:
        raise ValueError("The support does not fit the form.")
    for player in range(view.form.players):
        system.add_player(player, states)
    monitor.exact_solves += 1
    return system.solve()


cdef class _System:
    cdef ExactView view
    cdef Monitor monitor
    cdef list resources
    cdef Budget budget

    def __init__(self, ExactView view, Monitor monitor):
        self.view, self.monitor, self.budget = view, monitor, Budget(monitor)
        self.resources = [None] * view.form.resources

    cdef Node resource_of(self, int64_t pair):
        cdef Node node = self.resources[self.view.form.resource[pair]]
        if node is None:
            node = self.resources[self.view.form.resource[pair]] = new_node(False)
        return node

    cdef int add_player(self, int64_t player, const char *states) except -1:
        cdef ExactView view = self.view
        cdef const FloatForm *form = view.form
        cdef int64_t start = form.starts[player], stop = form.starts[player + 1], pair
        cdef int64_t sloped = 0, last_sloped = -1, pin = -1
        cdef Node node, resource
        self.monitor.spend(200 + 20 * (stop - start))
        for pair in range(start, stop):
            if states[pair] == INTERIOR and form.slope[pair] != 0:
                sloped, last_sloped = sloped + 1, pair
            elif states[pair] == INTERIOR and pin < 0:
                pin = pair

        fixed = None
        if form.upper != NULL:
            for pair in range(start, stop):
                if states[pair] != INTERIOR and (pin < 0 or is_shared(form, pair)):
                    flow = view.bound(pair, states[pair])
                    if flow is not None:
                        fixed = plus(fixed, flow)
                        self.add_flow(pair, flow)
        if pin >= 0:
            # The level sits on a flat pair, so it is known.
            for pair in range(start, stop):
                if states[pair] == INTERIOR and is_shared(form, pair):
                    self.add_flow(pair, view.weight(pair) * (view.intercept(pin) - view.intercept(pair)))
                    resource = self.resource_of(pair)
                    resource.users += 1
            return 0
        if sloped == 0:
            return 0
        rest = view.demand(player) if fixed is None else view.demand(player) - fixed
        if sloped == 1:
            return self.add_flow(last_sloped, rest)

        node = new_node(True)
        node.right = rest
        for pair in range(start, stop):
            if states[pair] == INTERIOR:
                weight = view.weight(pair)
                offset = weight * view.intercept(pair)
                node.diagonal = plus(node.diagonal, weight)
                node.right += offset
                if is_shared(form, pair):
                    resource = self.resource_of(pair)
                    resource.right = (ZERO if resource.right is None else resource.right) - offset
                    resource.users += 1
                    _link(node, resource, weight)
                    _link(resource, node, weight)
        return 0

    cdef int add_flow(self, int64_t pair, flow) except -1:
        cdef Node resource
        if is_shared(self.view.form, pair):
            resource = self.resource_of(pair)
            resource.right = plus(resource.right, flow)
        return 0

    cdef tuple solve(self):
        cdef Node node
        cdef list numerators = [], denominators = []
        for node in self.resources:
            if node is not None:
                node.diagonal = rational(node.users + 1)
        for node in self.resources:
            if node is not None and node.value is None:
                if node.degree:
                    self.solve_component(_component(node))
                else:
                    node.value = node.right / node.diagonal if node.users else node.right
            numerators.append(ZERO if node is None else node.value)
            denominators.append(None if node is None else node.denominator)
        return numerators, denominators

    cdef int solve_component(self, list nodes) except -1:
        cdef Node node
        cdef int64_t pairs = 0
        for node in nodes:
            pairs += node.degree if node.is_player else 0
        cdef list eliminated = self.remove_leaves(nodes)
        cdef list players = [node for node in nodes if node.is_player and not node.eliminated]
        cdef list resources = [node for node in nodes if not node.is_player and not node.eliminated]
        if players and resources:
            # Eliminating resources gives shorter entries, so it wins a near tie.
            kept, others = (players, resources) if 4 * len(players) <= 5 * len(resources) else (resources, players)
            denominator = solve_core(kept, others, pairs, self.budget)
            eliminated += others
        else:
            node = (players or resources)[0]
            node.value = node.right / node.diagonal
            denominator = fmpq(node.value.q)
            node.value *= denominator
        self.budget.reserve((pairs + len(nodes)) * <double>denominator.height_bits() / 4)
        for node in reversed(eliminated):
            if node.needed or not node.is_player:
                self.substitute(node, denominator)
        for node in nodes:
            # Unlinking the cyclic graph frees its long numbers without waiting for the collector.
            node.denominator, node.neighbours = denominator, None
        return 0

    cdef list remove_leaves(self, list nodes):
        """Fold each leaf into its neighbour. Returns the leaves in order; each keeps only that link."""
        cdef Node node, leaf, parent = None
        cdef list waiting = [node for node in nodes if node.degree == 1], removed = []
        cdef Py_ssize_t position = 0, link = 0
        cdef int64_t bits = 0
        while position < len(waiting):
            leaf = waiting[position]
            position += 1
            if leaf.degree != 1:
                continue
            for link in range(len(leaf.neighbours)):
                parent = leaf.neighbours[link]
                if not parent.eliminated:
                    break
            weight = leaf.weights[link]
            share = weight / leaf.diagonal
            parent.diagonal -= share
            parent.right += share * leaf.right if leaf.is_player else leaf.right / leaf.diagonal
            leaf.neighbours, leaf.weights = [parent], [weight]
            leaf.eliminated, leaf.degree, parent.needed = True, 0, True
            removed.append(leaf)
            parent.degree -= 1
            if parent.degree == 1:
                waiting.append(parent)
            if position > 50:
                bits = leaf.diagonal.height_bits()
                self.budget.reserve(bits / 2.0)
            self.monitor.spend(1000 + 20 * bits)
        return removed

    cdef int substitute(self, Node node, denominator) except -1:
        cdef Py_ssize_t link
        total = node.right * denominator
        for link in range(len(node.neighbours)):
            value = (<Node>node.neighbours[link]).value
            total += value if node.is_player else node.weights[link] * value
        node.value = total / node.diagonal
        self.monitor.spend(20_000 * len(node.neighbours))
        return 0


cdef int _link(Node node, Node neighbour, weight) except -1:
    node.neighbours.append(neighbour)
    node.weights.append(weight)
    node.degree += 1
    return 0


cdef list _component(Node root):
    cdef list nodes = [root]
    cdef Node neighbour
    cdef Py_ssize_t position = 0
    root.index = 0
    while position < len(nodes):
        for neighbour in (<Node>nodes[position]).neighbours:
            if neighbour.index < 0:
                neighbour.index = 0
                nodes.append(neighbour)
        position += 1
    return nodes
