"""Fair ties: among the optima, the one with the least Σ q_t (1 − x_t)².

The linear program's duals say which proposals are the same in every optimum. Only the others enter here.
"""

import numpy as np
from scipy import sparse

from app.clearing.check.physics.criteria import Criteria
from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.program.market_rows import balance_matrix
from app.clearing.check.program.opf import PRICED, Optimum
from app.clearing.check.program.projection import Constraints, Target, project, stacked
from app.clearing.check.program.rows import Rows
from app.clearing.check.program.tied_levels import idle_sides, with_levels
from app.grid.network import Floats, Ints
from app.grid.sensitivity import largest_in_row, scale_rows
from app.grid.topology import Bools

# Losses make neighbours weigh slightly differently on an AC limit, and the strict optimum would give the
# nearer one everything. Weights this close count as tied, at the cost of at most this share of the optimum.
_NEAR_TIE = 0.05
_BUDGET = 0.002
# On a cable's or a transformer's rating, losses are the only difference. The leeway is doubled, and may cost:
_MORE_FOR_RATINGS = 0.003
# Keeps binding AC limits in full use. An equality would also pin the ties between two cuts of one limit.
_PULL = 2.0


def share_ties(
    proposals: Proposals,
    chosen: Ints,
    rows: Rows,
    criteria: Criteria,
    optimum: Optimum,
    last_kw: Floats | None = None,
) -> Floats:
    """The executed power of every proposal. The last round's, which is close to it, only saves work."""
    table = criteria.table
    inexact, power_kw = _inexact(table, rows), optimum.power_kw.copy()
    weight = weight_on(rows, inexact, optimum)
    on_ratings = weight_on(rows, inexact & table.is_rating(rows.limit) & (rows.drift == 0), optimum)
    tied = _tied(proposals, chosen, rows, optimum, _NEAR_TIE * (weight + on_ratings))
    if not len(tied):
        return power_kw
    budget = _BUDGET * value_at_stake(proposals, weight, power_kw)
    budget += _MORE_FOR_RATINGS * value_at_stake(proposals, on_ratings, power_kw)
    charge = rows.matrix.T @ (optimum.dual * inexact)
    face = [_network_rows(proposals, rows, inexact, optimum), *_balance(proposals)]
    if weight.any():
        face.append(_loss_budget(proposals, (optimum.reduced_value + charge) * (weight > 0), budget))
    # In z = (change of power) / √q the objective is a plain distance, and sizes far apart stay well scaled.
    root = np.sqrt(proposals.quantity_kw[tied])
    target, constraints = _target(proposals, tied, optimum, weight, charge), _in_z(stacked(face), tied, root)
    if proposals.storage is not None:
        target, constraints = with_levels(proposals, optimum, tied, target, constraints)
    guess = np.zeros(0) if last_kw is None else (last_kw - power_kw)[tied] / root
    z = project(target, constraints, guess, criteria.clock)[: len(tied)]
    power_kw[tied] = np.clip(power_kw[tied] + root * z, 0, proposals.quantity_kw[tied])
    return power_kw


def weight_on(rows: Rows, counted: Bools, optimum: Optimum) -> Floats:
    """How heavily each proposal bears on those of these rows that bind, for or against them."""
    return np.asarray(abs(rows.matrix).T @ (optimum.dual * counted))


def value_at_stake(proposals: Proposals, weight: Floats, power_kw: Floats) -> Floats:
    """For each block, the part of its objective that passes through the limits that `weight` is on."""
    objective = proposals.per_block(proposals.value * power_kw)
    return np.asarray(np.clip(objective, 0, proposals.per_block(weight * power_kw)))


def _inexact(table: LimitTable, rows: Rows) -> Bools:
    """The AC cuts, and the DC rows of their blocks.

    A cable's DC row and its current's cut are all but parallel. Holding the one exactly would let the
    other, by its slight tilt, decide the shares.
    """
    is_ac = table.is_ac(rows.limit)
    return np.asarray(is_ac | table.is_dc(rows.limit) & np.isin(rows.block, rows.block[is_ac]))


def _tied(proposals: Proposals, chosen: Ints, rows: Rows, optimum: Optimum, leeway: Floats) -> Ints:
    noise = PRICED + 1e-12 * np.abs(proposals.value)
    is_tied = np.abs(optimum.reduced_value) <= noise + leeway
    is_tied[idle_sides(proposals, optimum)] = False
    tied = chosen[is_tied[chosen]]
    # With no more marginal proposals than binding rows, the optimum is unique.
    binding = np.bincount(rows.block, optimum.priced & (optimum.excess <= 0), proposals.block_count)
    marginal = np.bincount(proposals.block[tied], minlength=proposals.block_count)
    has_ties = proposals.groups.any(marginal > binding + (proposals.side is not None))
    return tied[has_ties[proposals.block[tied]]]


def _target(proposals: Proposals, tied: Ints, optimum: Optimum, weight: Floats, charge: Floats) -> Target:
    """Every tied proposal in full, and pulled towards the AC limits that charge it."""
    block, quantity_kw, power_kw = proposals.block[tied], proposals.quantity_kw[tied], optimum.power_kw[tied]
    typical = np.bincount(block, weight[tied]) / np.maximum(np.bincount(block, weight[tied] > 0), 1)
    pull, root = _PULL * charge[tied] / np.maximum(typical[block], PRICED), np.sqrt(quantity_kw)
    lower, upper = ((edge[tied] - power_kw) / root for edge in (optimum.box.lower_kw, optimum.box.upper_kw))
    return Target(root * (1 - power_kw / quantity_kw + pull), lower, upper, proposals.groups.of_block[block])


def _network_rows(proposals: Proposals, rows: Rows, inexact: Bools, optimum: Optimum) -> Constraints:
    """Complementary slackness: an exact row that has a price stays active, and the others stay feasible."""
    active = optimum.priced & ~inexact
    slack = np.maximum(rows.slack(optimum.power_kw) + optimum.excess, 0) * ~active
    return Constraints(rows.matrix, slack, active, proposals.groups.of_block[rows.block])


def _balance(proposals: Proposals) -> list[Constraints]:
    zeros, matrix = np.zeros(proposals.block_count), balance_matrix(proposals)
    return [] if matrix is None else [Constraints(matrix, zeros, zeros == 0, proposals.groups.of_block)]


def _loss_budget(proposals: Proposals, gain: Floats, budget: Floats) -> Constraints:
    """Along the active exact rows, the objective changes by reduced values and the cuts' charges alone."""
    shape = proposals.block_count, len(proposals.block)
    losses = sparse.csr_array((-gain, np.arange(shape[1]), proposals.starts), shape)
    return Constraints(losses, budget, np.zeros(shape[0], dtype=bool), proposals.groups.of_block)


def _in_z(face: Constraints, tied: Ints, root: Floats) -> Constraints:
    matrix = face.matrix[:, tied] @ sparse.diags_array(root)
    size = largest_in_row(matrix)
    # A row with more slack than the tied proposals could use cannot bind.
    kept = (size > 0) & (face.is_equality | (face.bound < abs(matrix) @ root))
    face = face._replace(matrix=matrix).only(kept)
    return face._replace(matrix=scale_rows(face.matrix, 1 / size[kept]), bound=face.bound / size[kept])
