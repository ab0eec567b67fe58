"""A client from openapi-python-client, used as its own README says."""

import importlib
import sys
from datetime import UTC, datetime, timedelta
from io import BytesIO

import pandapower
import pytest
from openapi_python_client import generate
from openapi_python_client.config import Config, ConfigFile, MetaType

from tests.api.test_events import parse
from tests.support.servers import OPERATOR_KEY

NOON = datetime(2030, 6, 3, 12, tzinfo=UTC)


class Generated:
    def __init__(self, url, warnings):
        self.warnings = warnings
        self.models, self.types = (
            importlib.import_module(f"generated.{name}") for name in ("models", "types")
        )
        self.client = importlib.import_module("generated").AuthenticatedClient(url, OPERATOR_KEY)

    def __call__(self, operation, *path, **options):
        return importlib.import_module(f"generated.api.{operation}").sync(
            *path, client=self.client, **options
        )


@pytest.fixture(scope="module")
def api(document_file, service, tmp_path_factory):
    folder = tmp_path_factory.mktemp("client")
    unformatted = ConfigFile(post_hooks=[])
    config = Config.from_sources(
        unformatted, MetaType.NONE, document_file, "utf-8", True, folder / "generated"
    )
    warnings = generate(config=config)
    sys.path.insert(0, str(folder))
    api = Generated(service.url, warnings)
    with api.client:
        yield api
    sys.path.remove(str(folder))


@pytest.fixture
def market_id(api):
    m = api.models
    network = api("networks.create_network", body=m.NewNetworkWithoutFile("CIGRE", m.Builtin.CIGRE_LV))
    limits = m.LimitsInput(v_min_pu=0.95, v_max_pu=1.05)
    new = m.NewMarket(name="Elm Street", network_id=network.id, matching=m.Matching.MAX_VOLUME, limits=limits)
    market_id = api("markets.create_market", body=new).id
    homes = [m.NewParticipant(name="Roof", bus=12), m.NewParticipant(name="Pump", bus=16, max_load_kw=11)]
    api("participants.create_participants", market_id, body=m.NewParticipantBatch(items=homes))
    return market_id


def order(api, name, side, price, **more):
    terms = {"block_start": NOON, "quantity_kwh": 2, "price_per_kwh": price}
    return api.models.NewOrder(participant=name, side=api.models.Side(side), **terms, **more)


def changed(before, after):
    return {name: new for name, new in after.to_dict().items() if new != before.to_dict()[name]}


def test_nothing_is_left_out_but_batches_as_files(api):
    assert all("Unsupported content type" in warning.detail for warning in api.warnings), api.warnings
    assert not any("json" in warning.detail or "form-data" in warning.detail for warning in api.warnings)
    assert [name for name in api.models.__all__ if "JsonBody" in name or "Type0" in name] == []


def test_from_nothing_to_a_trade_a_statement_and_its_event(api, market_id):
    m = api.models
    book = [order(api, "Roof", "sell", "0.05"), order(api, "Pump", "buy", "0.15")]
    api("orders.place_orders", market_id, body=m.NewOrderBatch(items=book), idempotency_key=market_id)
    api("clearings.clear_blocks", market_id, body=m.NewClearing(start=NOON, end=NOON + timedelta(minutes=15)))
    [trade] = api("results.list_trades", market_id, day=NOON.date()).items
    assert (trade.cleared_kwh, trade.price_per_kwh) == (2, "0.100000")
    assert api("results.get_block", market_id, NOON).status is m.BlockStatus.CLEARED
    statements = api("settlement.list_statements", market_id).items
    assert {one.participant: one.payable for one in statements} == {"Roof": "0.20", "Pump": "-0.20"}
    assert api("orders.place_order", market_id, body=book[0]).code is m.ErrorCode.BLOCK_CLOSED

    stream = api("events.stream_events", market_id, follow=False, last_event_id="0")
    [(event_id, kind, data)] = parse(stream.splitlines())
    event = m.BlockClearedEvent.from_dict({"id": str(event_id), "event": kind, "data": data})
    assert (event.data.block_start, event.data.cleared_kwh, event.data.additional_keys) == (NOON, 2, [])


def test_a_patch_changes_one_field_only(api, market_id):
    m, before = api.models, api("markets.get_market", market_id)
    renamed = api("markets.change_market", market_id, body=m.MarketChange(name="Oak Street"))
    assert changed(before, renamed) == {"name": "Oak Street"}
    change = m.MarketChange(limits=m.LimitsChange(max_loading_percent=80))
    tightened = api("markets.change_market", market_id, body=change)
    assert changed(before.limits, tightened.limits) == {"max_loading_percent": 80}

    placed = api("orders.place_order", market_id, body=order(api, "Pump", "buy", 1, unfilled=m.Unfilled.GRID))
    amended = api("orders.amend_order", market_id, placed.id, body=m.OrderChange(price_per_kwh="0.3"))
    assert changed(placed, amended) == {"price_per_kwh": "0.300000"}


def test_a_dry_run_overrides_only_the_limit_that_it_names(api, market_id):
    m, end = api.models, NOON + timedelta(minutes=15)
    body = m.NewClearing(start=NOON, end=end, dry_run=True, limits=m.LimitsChange(max_loading_percent=80))
    limits = api("clearings.clear_blocks", market_id, body=body).blocks[0].rules.limits
    assert (limits.v_min_pu, limits.max_loading_percent) == (0.95, 80)


def test_a_network_file_is_uploaded(api):
    net = pandapower.create_empty_network()
    pandapower.create_ext_grid(net, pandapower.create_bus(net, 0.4))
    file = api.types.File(BytesIO(pandapower.to_json(net).encode()), "net.json", "application/json")
    assert (
        api("networks.create_network", body=api.models.NewNetwork(name="One bus", file=file)).bus_count == 1
    )


def test_a_code_from_a_later_release_is_read_as_text(api):
    problem = {"type": "", "title": "", "status": 409, "detail": "", "errors": [], "request_id": None}
    assert api.models.Problem.from_dict(problem | {"code": "not_yet_known"}).code == "not_yet_known"
