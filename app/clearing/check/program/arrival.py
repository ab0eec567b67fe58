"""Time priority under `grid_aware`, among orders of one price that no binding limit bears on."""

import numpy as np

from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.program.rows import NO_LIMIT, Rows
from app.grid.network import Floats, Ints
from app.grid.sensitivity import largest_in_row
from app.grid.topology import Bools

_NEGLIGIBLE = 0.05  # of a direct effect on a limit
_NOISE_KW = 1e-7


def by_arrival(proposals: Proposals, rows: Rows, binding: Bools, power_kw: Floats) -> Floats:
    """Share each price's total anew, over all buses or else within each, where that breaks no row."""
    if proposals.side is None:
        return power_kw
    bearing = largest_in_row(rows.matrix[binding & (rows.limit != NO_LIMIT)].T.tocsr())
    new_price = np.any(
        [np.diff(key, prepend=0) for key in (proposals.block, proposals.side, proposals.value)], 0
    )
    price = np.cumsum(new_price)
    free = np.flatnonzero((bearing < _NEGLIGIBLE) & (np.bincount(price)[price] > 1) & ~proposals.is_flexible)
    if not len(free):
        return power_kw
    party = np.maximum(proposals.seller, proposals.buyer)
    place = np.append(proposals.baseline.parties.place + 1, 0)[party]  # 0 for NOWHERE
    most = np.maximum(rows.bound, rows.matrix @ power_kw) + _NOISE_KW
    for key in (price, price * (place.max() + 1) + place):
        trial_kw = power_kw.copy()
        orders = free[np.argsort(key[free], kind="stable")]
        trial_kw[orders] = _shared(proposals, orders, key[orders], power_kw[orders])
        broken = np.isin(proposals.block, rows.block[rows.matrix @ trial_kw > most])
        power_kw = np.where(broken, power_kw, trial_kw)
    return power_kw


def _shared(proposals: Proposals, orders: Ints, sorted_key: Ints, power_kw: Floats) -> Floats:
    """What the merit order gave them is cut in proportion. Anything beyond it goes to the earliest."""
    _, first, group = np.unique(sorted_key, return_index=True, return_inverse=True)
    wanted_kw = proposals.wanted_milliwh[orders] / proposals.baseline.milliwh_per_kw
    spare_kw = proposals.quantity_kw[orders] - wanted_kw
    total_kw, all_wanted_kw = (np.bincount(group, each)[group] for each in (power_kw, wanted_kw))
    earlier_kw = np.cumsum(spare_kw) - spare_kw
    beyond_kw = total_kw - all_wanted_kw - (earlier_kw - earlier_kw[first][group])
    share = np.divide(total_kw, all_wanted_kw, out=np.ones(len(orders)), where=total_kw < all_wanted_kw)
    return np.asarray(share * wanted_kw + np.clip(beyond_kw, 0, spare_kw))
