"""Health, metrics and the audit trail."""

import asyncio
from typing import Annotated

from fastapi import Query, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4

from app.api import metrics, openapi
from app.api.access import bearer_key, identify_caller
from app.api.audience import Audience
from app.api.calls import Call, json_response
from app.api.health import Examiner
from app.api.routing import Routes
from app.api.runtime import Runtime
from app.schemas.audit import AuditEntry, AuditQuery
from app.schemas.health import Health
from app.services.access import keys
from app.services.common import audit

routes = Routes("Operations", "/v1")
_OF_METRICS = Audience("viewer", participants=False, needs_all_markets=True)


@routes.router.get(
    "/health",
    response_model=Health,
    operation_id="get_health",
    summary="Check that the service is up",
    responses=openapi.error_replies([503]),
)
async def get_health(request: Request) -> Response:
    """200 while the database answers and takes writes, and else 503 with the cause. It needs no key.

    What needs the operator's attention but does not stop this process from serving is in `warnings`.
    """
    examiner: Examiner = request.app.state.examiner
    warnings = await examiner.warnings()
    return json_response({"status": "ok", "warnings": warnings} if warnings else {"status": "ok"})


@routes.router.get(
    "/metrics",
    response_class=PlainTextResponse,
    operation_id="get_metrics",
    summary="Read Prometheus metrics",
    responses=openapi.error_replies([401, 403, 429, 503]),
    openapi_extra={"security": openapi.SECURITY},
)
async def get_metrics(request: Request) -> Response:
    """**Key:** the operator's, that of staff with all markets, or the one in `GRIDCLEAR_METRICS_KEY`."""
    runtime, key = Runtime.of(request), bearer_key(request)
    # A configured key needs no database, so the metrics can tell of its outage.
    configured = filter(None, (runtime.settings.metrics_key, runtime.settings.operator_key))
    is_configured = any(keys.same_key(key, one.get_secret_value()) for one in configured)
    if not is_configured:
        _OF_METRICS.require((await identify_caller(runtime, key, None)).caller)
    examiner: Examiner = request.app.state.examiner
    text = await asyncio.to_thread(metrics.exposition, await examiner.figures())
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


@routes.add_list("/audit", AuditEntry, operator=True, role="viewer")
def list_audit_entries(call: Call, query: Annotated[AuditQuery, Query()]) -> Response:
    """List the audit trail.

    Who changed which order, rule or key, and when: in all your markets, by default oldest first.
    """
    return call.list(lambda _: audit.listing(call.identity.caller.market_ids, query), query, AuditEntry)


@routes.add_list("/markets/{market_id}/audit", AuditEntry, operator=True)
def list_market_audit_entries(call: Call, query: Annotated[AuditQuery, Query()]) -> Response:
    """List a market's audit trail."""
    return call.list(lambda _: audit.listing([call.scope.market.id], query), query, AuditEntry)
