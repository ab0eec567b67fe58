"""The clearing problem written out plainly and densely, for solvers that share none of the core's methods."""

import numpy as np
from scipy.optimize import linprog, minimize

from app.grid.ac import ac_model
from app.market.amounts import MILLION
from app.market.matching import merit_order
from tests.clearing.books import injections_kva


class PlainProblem:
    """Shares x of the merit order's trades and the contracts or, under `grid_aware`, of the orders."""

    def __init__(self, network, rules, block):
        self.network, self.limits = network, rules.limits
        self.base_kva = sum(
            (self._at(bus) * kva for bus, kva in injections_kva(block).items()), 0j * self._at(None)
        )
        self._write_dc_model()
        columns = self._orders(block) if rules.matching == "grid_aware" else self._trades(block)
        self.worth, self.moves_kw = (np.array(column) for column in zip(*columns, strict=True))
        self.surplus_kw = np.zeros((1, len(self.worth)))
        if rules.matching == "grid_aware":
            prices = np.array([order.price_micros for order in block.orders])
            supply_kw = [_sign(order) * order.quantity_milliwh / MILLION for order in block.orders]
            self.surplus_kw = (prices <= np.unique(prices)[:, None]) * supply_kw

    def _at(self, bus):
        nodes = self.network.buses.node[self.network.buses.number == bus]
        return np.isin(np.arange(self.network.node_count), nodes).astype(float)

    def _moves(self, order):
        return self._at(order.bus) * _sign(order) * (order.unfilled == "drop")

    def _trades(self, block):
        for sell, buy, quantity in merit_order(block.orders):
            kw = quantity / MILLION
            yield kw, kw * (self._moves(block.orders[sell]) + self._moves(block.orders[buy]))
        for one in block.contracts:
            kw = one.quantity_milliwh / MILLION
            yield kw, kw * (self._at(one.seller_bus) - self._at(one.buyer_bus))

    def _orders(self, block):
        assert not block.contracts
        for order in block.orders:
            kw = order.quantity_milliwh / MILLION
            yield -_sign(order) * kw * order.price_micros / MILLION, kw * self._moves(order)

    def _write_dc_model(self):
        """On the nodes that are no slack. A limit that the baseline breaks becomes the baseline's value."""
        branches, nodes = self.network.branches, np.eye(self.network.node_count)
        self.free = np.setdiff1d(np.arange(len(nodes)), self.network.external_grids.node)
        incidence = (nodes[branches.from_node] - nodes[branches.to_node])[:, self.free]
        self.flow_per_rad = branches.susceptance_kw_per_rad[:, None] * incidence
        self.nodal = incidence.T @ self.flow_per_rad
        self.flow_per_kw = self.flow_per_rad @ np.linalg.inv(self.nodal)
        self.base_flow_kw = self.flow_per_kw @ self.base_kva.real[self.free]
        by_angle_kw = np.radians(self.limits.max_angle_deg) * branches.susceptance_kw_per_rad
        limit_kw = np.minimum(branches.rating_kw * self.limits.max_loading_percent / 100, by_angle_kw)
        self.limit_kw = np.maximum(limit_kw, np.abs(self.base_flow_kw))

    def best_dc(self):
        """Equations (7)–(16), with the changes in the angles as variables beside the shares."""
        count, angles = len(self.worth), len(self.free)
        flows = np.hstack([np.zeros((len(self.limit_kw), count)), self.flow_per_rad])
        surplus = np.hstack([self.surplus_kw, np.zeros((len(self.surplus_kw), angles))])
        return -linprog(
            np.r_[-self.worth, np.zeros(angles)],
            np.vstack([flows, -flows, -surplus]),
            np.r_[
                self.limit_kw - self.base_flow_kw, self.limit_kw + self.base_flow_kw, np.zeros(len(surplus))
            ],
            np.vstack([np.hstack([self.moves_kw.T[self.free], -self.nodal]), surplus[-1:]]),
            np.zeros(angles + 1),
            bounds=[(0, 1)] * count + [(None, None)] * angles,
        ).fun

    def best_ac(self):
        """The best safe point that SLSQP visits, from no trade at all, on finite differences."""
        count, scale = len(self.worth), np.abs(self.worth).max()
        ceiling = np.maximum(self._readings(np.zeros((1, count)))[0], 0) + 1e-9
        safe = [0.0]

        def room(x):
            spare = np.nan_to_num(ceiling - self._readings(x[None])[0], nan=-10)
            if spare.min() > -1e-6 and abs(self.surplus_kw[-1] @ x) < 1e-6:
                safe.append(self.worth @ x)
            return spare

        def slopes(x):
            readings = self._readings(x + np.vstack([np.zeros(count), 1e-5 * np.eye(count)]))
            return np.nan_to_num(readings[0] - readings[1:]).T / 1e-5

        constraints = [{"type": "ineq", "fun": room, "jac": slopes}]
        if self.surplus_kw.any():
            constraints.append({"type": "eq", "fun": lambda x: self.surplus_kw[-1] @ x})
        minimize(
            lambda x: -self.worth @ x / scale,
            np.zeros(count),
            jac=lambda _: -self.worth / scale,
            method="SLSQP",
            bounds=[(0, 1)] * count,
            constraints=constraints,
        )
        return max(safe)

    def _readings(self, shares):
        """Each is positive where its limit is broken."""
        model, limits = ac_model(self.network), self.limits
        power_kva = self.base_kva + shares @ self.moves_kw
        flow = model.flow(power_kva)
        voltage_pu = np.abs(flow.voltage_pu)
        return np.hstack(
            [
                10 * (limits.v_min_pu - voltage_pu),
                10 * (voltage_pu - limits.v_max_pu),
                (model.loading_percent(flow) - limits.max_loading_percent) / 100,
                np.abs(power_kva.real[:, self.free] @ self.flow_per_kw.T) / self.limit_kw - 1,
                -shares @ self.surplus_kw[:-1].T / 100,
            ]
        )


def _sign(order):
    return 1 if order.side == "sell" else -1
