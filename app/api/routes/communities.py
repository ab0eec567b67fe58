"""Communities and allocations."""

from typing import Annotated

from fastapi import Query, Response

from app.api.calls import Call
from app.api.routing import Routes
from app.schemas.common import Paging, ParticipantRangeQuery, RangeQuery
from app.schemas.communities import (
    Allocation,
    Community,
    CommunityBlock,
    CommunityBlockQuery,
    CommunityChange,
    NewCommunity,
    RuleOutcome,
)
from app.services.settlement import allocations, communities, community_views, comparison

routes = Routes("Communities")


@routes.add("POST /communities", Community, status=201, operator=True, errors=[409], lane="bulk")
def create_community(call: Call, new: NewCommunity) -> Response:
    """Found an energy community.

    Its members share what their meters show beyond their trades. A block is shared once it is cleared and
    every member's reading is in, so a `start` in the past shares such blocks at once.
    """
    return call.write(lambda db: communities.create(db, call.scope, new), 201)


@routes.add_list("/communities", Community)
def list_communities(call: Call, paging: Annotated[Paging, Query()]) -> Response:
    """List communities.

    A participant sees those of which it is or was a member.
    """
    return call.list(lambda _: community_views.listing(call.scope), paging, Community)


@routes.add("GET /communities/{community_id}", Community)
def get_community(call: Call, community_id: str) -> Response:
    """Read a community."""
    return call.read(lambda db: community_views.get(db, call.scope, community_id))


@routes.add("PATCH /communities/{community_id}", Community, operator=True, errors=[409], lane="bulk")
def change_community(call: Call, community_id: str, change: CommunityChange) -> Response:
    """Change a community from a date, or end it."""
    return call.write(lambda db: communities.change(db, call.scope, community_id, change))


@routes.add("DELETE /communities/{community_id}", Community, operator=True, errors=[409], lane="bulk")
def remove_community(call: Call, community_id: str) -> Response:
    """Remove a community that has shared nothing."""
    return call.write(lambda db: communities.remove(db, call.scope, community_id))


@routes.add_list("/communities/{community_id}/blocks", CommunityBlock)
def list_community_blocks(
    call: Call, community_id: str, query: Annotated[CommunityBlockQuery, Query()]
) -> Response:
    """List a community's cleared blocks: what each shared, or whose readings it waits for."""
    return call.list(
        lambda db: community_views.block_listing(db, call.scope, community_id, query), query, CommunityBlock
    )


@routes.add_list("/communities/{community_id}/comparison", RuleOutcome, lane="export")
def compare_sharing_rules(call: Call, community_id: str, query: Annotated[RangeQuery, Query()]) -> Response:
    """Compare the rules on the members' readings.

    Give `day`, or `start` and `end`. The blocks need not be cleared, and may lie before the community's
    start. A member gets only the time in which it was one. Nothing is stored.
    """
    return call.list(lambda db: comparison.listing(db, call.scope, community_id, query), query, RuleOutcome)


@routes.add_list("/allocations", Allocation)
def list_allocations(call: Call, query: Annotated[ParticipantRangeQuery, Query()]) -> Response:
    """List the metered energy of each pair and block.

    These are the dynamic coefficients that a DSO's billing takes: trades, cut to what the meters showed, and
    shared energy. A participant sees only its own shared energy, summed over its counterparts.
    """
    return call.list(lambda db: allocations.listing(db, call.scope, query), query, Allocation)
