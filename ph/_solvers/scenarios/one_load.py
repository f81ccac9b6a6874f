"""The exact numbers of supports that `one_load_check.pxd` has proved, for many scenarios at once.

That file defines outlets, supplies and pins. A player *moves* if it has an interior supply. Only those players
get exact numbers of their own; all that the others send is one sum for each scenario.
"""

from __future__ import annotations

import numpy as np
from flint import fmpq

from ph._cached import cached
from ph._form import AT_LOWER, AT_UPPER, INTERIOR
from ph._numbers.arrays import Array
from ph._solvers.scenarios.forms import Forms
from ph._solvers.scenarios.ratios import runs

_ZERO, _ONE = fmpq(0), fmpq(1)


class OneLoad:
    """`states` is scenarios x pairs. Exact numbers are FLINT's rationals, or integers, in object arrays."""

    def __init__(self, forms: Forms, states: Array, loads: Array | None = None) -> None:
        self.forms, self.states = forms, states
        structure = forms.structure
        self.is_supply = structure.resource != 0
        # The interior supplies, and for each the index of its mover.
        self.rows, self.pairs = np.nonzero((states == INTERIOR) & self.is_supply)
        keys, self.mover = np.unique(self.rows * structure.players + structure.player[self.pairs], return_inverse=True)
        self.is_pin = forms.fields["slopes"].floats_at(self.rows, self.pairs) == 0
        # The movers.
        self.scenario, self.player = np.divmod(keys, structure.players)
        self.outlet = structure.starts[self.player]
        self.pinned = np.bincount(self.mover[self.is_pin], minlength=len(keys)) > 0
        self.is_full = states[self.scenario, self.outlet] == AT_UPPER
        is_flat = forms.fields["own_factors"].floats_at(self.scenario, self.outlet) == 0
        self.sets_load = self.pinned & is_flat & ~self.is_full
        if loads is not None:
            vars(self)["loads"] = loads

    @cached
    def loads(self) -> Array:
        """The load of each scenario."""
        setters, loads = np.flatnonzero(self.sets_load), np.empty(self.forms.count, dtype=object)
        loads[self.scenario[setters]] = self._depths(setters) / self._at_outlets("slopes", setters)
        free = np.ones(self.forms.count, dtype=bool)
        free[self.scenario[setters]] = False
        movers = np.flatnonzero(free[self.scenario])
        sent, rates = self._responses(movers)
        totals, dampings = self._sent_by_the_rest(free), np.full(len(free), _ONE, dtype=object)
        np.add.at(totals, self.scenario[movers], sent)
        np.add.at(dampings, self.scenario[movers], rates)
        loads[free] = totals[free] / dampings[free]
        return loads

    @cached
    def sent(self) -> Array:
        """What each mover sends through its outlet."""
        sent, others = np.empty(len(self.player), dtype=object), np.flatnonzero(~self.sets_load)
        bases, rates = self._responses(others)
        sent[others] = bases - rates * self.loads[self.scenario[others]]
        if self.sets_load.any():
            is_set = np.bincount(self.scenario[self.sets_load], minlength=self.forms.count) > 0
            totals, beside = self._sent_by_the_rest(is_set), others[is_set[self.scenario[others]]]
            np.add.at(totals, self.scenario[beside], sent[beside])
            sent[self.sets_load] = self.loads[is_set] - totals[is_set]
        return sent

    @cached
    def supplied(self) -> Array:
        """The flow of each interior supply."""
        fixed, weights = self._supply_curves(np.arange(len(self.player)))
        surplus, flows = fixed - self.sent, np.empty(len(self.pairs), dtype=object)
        sloped = np.flatnonzero(~self.is_pin)
        if len(sloped):
            levels = np.empty(len(self.player), dtype=object)
            levels[self.pinned] = self._intercepts[self.is_pin]
            levels[~self.pinned] = surplus[~self.pinned] / weights[~self.pinned]
            flows[sloped] = (levels[self.mover[sloped]] - self._intercepts[sloped]) * self._weights
            np.subtract.at(surplus, self.mover[sloped], self._weights * levels[self.mover[sloped]])
        flows[self.is_pin] = surplus[self.mover[self.is_pin]]
        return flows

    @cached
    def outlet_flows(self) -> Array:
        """Scenarios x players: what each sends."""
        structure = self.forms.structure
        rows, pairs = np.nonzero(self._at_rest)
        sent = self._fixed_sums(rows, pairs, rows * structure.players + structure.player[pairs], self._moves.size)
        sent = sent.reshape(self._moves.shape)
        sent[self.scenario, self.player] = self.sent
        return sent

    def flows(self) -> Array:
        """Scenarios x pairs."""
        flows = np.zeros(self.states.shape, dtype=object)
        for name, state in (("lower", AT_LOWER), ("upper", AT_UPPER)):
            bounds = self.forms.fields[name]
            rows, pairs = np.nonzero((self.states == state) & self.is_supply & (bounds.floats() != 0))
            flows[rows, pairs] = bounds.exact(rows, pairs)
        flows[self.rows, self.pairs] = self.supplied
        outlets = np.flatnonzero(~self.is_supply)
        flows[:, outlets] = self.outlet_flows[:, self.forms.structure.player[outlets]]
        return flows

    def _responses(self, movers: Array) -> tuple[Array, Array]:
        """These movers, of whom none sets the load X, send `base - rate * X`."""
        bases, rates = np.empty(len(movers), dtype=object), np.full(len(movers), _ZERO, dtype=object)
        full, pinned = self.is_full[movers], self.pinned[movers] & ~self.is_full[movers]
        bases[full] = self._at_outlets("upper", movers[full])
        factors = self._at_outlets("own_factors", movers[pinned])
        rates[pinned] = _ONE / factors
        bases[pinned] = self._depths(movers[pinned]) / (factors * self._at_outlets("slopes", movers[pinned]))
        if (rest := ~full & ~pinned).any():
            fixed, weights = self._supply_curves(movers[rest])
            pulls = weights * self._at_outlets("slopes", movers[rest])
            dampings = _ONE + pulls * self._at_outlets("own_factors", movers[rest])
            bases[rest] = (fixed - weights * self._outlet_intercepts(movers[rest])) / dampings
            rates[rest] = pulls / dampings
        return bases, rates

    def _supply_curves(self, movers: Array) -> tuple[Array, Array]:
        """Apart from their pins, these movers supply `fixed - weight * level`."""
        starts = self.forms.structure.starts
        first, counts = self.outlet[movers] + 1, starts[self.player[movers] + 1] - self.outlet[movers] - 1
        groups, pairs = runs(first, counts)
        fixed = self._fixed_sums(self.scenario[movers[groups]], pairs, groups, len(movers))
        weights, place = np.zeros(len(movers), dtype=object), np.full(len(self.player), -1)
        place[movers] = np.arange(len(movers))
        owners = place[self.mover[~self.is_pin]]
        own = owners >= 0
        np.add.at(weights, owners[own], self._weights[own])
        np.add.at(fixed, owners[own], self._weights[own] * self._intercepts[~self.is_pin][own])
        return fixed, weights

    def _sent_by_the_rest(self, wanted: Array) -> Array:
        """In each wanted scenario, the sum over the players that do not move."""
        rows, pairs = np.nonzero(self._at_rest & wanted[:, None])
        return self._fixed_sums(rows, pairs, rows, self.forms.count)

    def _fixed_sums(self, rows: Array, pairs: Array, groups: Array, count: int) -> Array:
        """What those of these supplies that are at a bound supply, in each group."""
        states, fields = self.states[rows, pairs], self.forms.fields
        low, high = np.flatnonzero(states == AT_LOWER), np.flatnonzero(states == AT_UPPER)
        sums = fields["lower"].sums(rows[low], pairs[low], groups[low], count, negated=True)
        return fields["upper"].sums(rows[high], pairs[high], groups[high], count, negated=True, start=sums)

    @cached
    def _moves(self) -> Array:
        moves = np.zeros((self.forms.count, self.forms.structure.players), dtype=bool)
        moves[self.scenario, self.player] = True
        return moves

    @cached
    def _at_rest(self) -> Array:
        """Scenarios x pairs: the supplies of players that do not move."""
        at_rest: Array = ~self._moves[:, self.forms.structure.player] & self.is_supply
        return at_rest

    @cached
    def _intercepts(self) -> Array:
        """Those of the interior supplies."""
        return self.forms.fields["intercepts"].exact(self.rows, self.pairs)

    @cached
    def _weights(self) -> Array:
        """One over the own slope of each interior supply that is no pin."""
        rows, pairs, fields = self.rows[~self.is_pin], self.pairs[~self.is_pin], self.forms.fields
        weights: Array = _ONE / (fields["slopes"].exact(rows, pairs) * fields["own_factors"].exact(rows, pairs))
        return weights

    def _depths(self, movers: Array) -> Array:
        """How far the levels of these pinned movers lie above the intercepts of their outlets."""
        pin = np.empty(len(self.player), dtype=np.int64)
        pin[self.mover[self.is_pin]] = np.flatnonzero(self.is_pin)
        depths: Array = self._intercepts[pin[movers]] - self._outlet_intercepts(movers)
        return depths

    def _outlet_intercepts(self, movers: Array) -> Array:
        intercepts = self._at_outlets("intercepts", movers)
        return intercepts + self._at_outlets("surcharges", movers) if "surcharges" in self.forms.fields else intercepts

    def _at_outlets(self, name: str, movers: Array) -> Array:
        return self.forms.fields[name].exact(self.scenario[movers], self.outlet[movers])
