"""The OpenAPI document's own examples, run in an order that leaves a market with one of everything."""

# Each operation, and the path parameter that its reply's `id` fills from then on.
STEPS = {
    "create_network": "network_id",
    "create_market": "market_id",
    "create_participants": None,
    "place_orders": None,
    "place_order": "order_id",
    "amend_order": None,
    "cancel_orders": None,
    "put_baselines": None,
    "create_contract": "contract_id",
    "create_contracts": None,
    "accept_contract": None,
    "change_market": None,
    "put_forecasts": None,
    "clear_blocks": "clearing_id",
    "put_meter_readings": None,
    "put_meter_layout": None,
    "import_meter_file": "import_id",
    "put_tariffs": None,
    "create_community": "community_id",
    "change_community": None,
    "place_standing_order": "standing_order_id",
    "amend_standing_order": None,
    "place_standing_orders": None,
    "create_standing_contract": "standing_contract_id",
    "accept_standing_contract": None,
    "amend_standing_contract": None,
    "create_standing_contracts": None,
    "place_flexible_order": "flexible_order_id",
    "amend_flexible_order": None,
    "place_flexible_orders": None,
    "create_billing_run": "billing_run_id",
    "finalise_billing_run": None,
    "list_invoices": "invoice_id",
    "create_participant": "participant_id",
    "change_participant": None,
    "rotate_key": None,
    "create_invitation": "invitation_id",
    "create_session": "device_id",
    "create_staff": "staff_id",
    "change_staff": None,
    "rotate_staff_key": None,
}
# A file has no example. This one suits the example of a layout, which is saved under this name.
LAYOUT = "netz-sued"
METER_FILE = {
    "data": {"layout": LAYOUT},
    "files": {
        "file": ("load.csv", b"Date,Time,Load (kW),Meter\n2030-06-03,13:00,2,M1\n2030-06-03,14:00,1,M1\n")
    },
}


def operations_of(document):
    return {
        operation["operationId"]: (method, path, operation)
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    }


def example_of(document, operation):
    """The options with which httpx sends what the docs page would."""
    if "requestBody" not in operation:
        return {}
    media_type, content = next(iter(operation["requestBody"]["content"].items()))
    if "example" in content:
        return {"json": content["example"]}
    reference = content["schema"].get("anyOf", [content["schema"]])[0]["$ref"]
    schema = document["components"]["schemas"][reference.rpartition("/")[2]]
    if media_type == "application/json":
        return {"json": schema["examples"][0]}
    return {
        "files": {
            name: (None, field.get("examples", [""])[0]) for name, field in schema["properties"].items()
        }
    }


def run_examples(operator, send=None):
    """Returns a value for each path parameter, and each operation's reply."""
    document, send = operator.call("GET", "/openapi.json"), send or operator.request
    operations, ids, replies = operations_of(document), {"start": "2030-06-03T11:00:00Z", "name": LAYOUT}, {}
    for name, kept_as in STEPS.items():
        method, path, operation = operations[name]
        options = example_of(document, operation)
        if "network_id" in options.get("json", {}):
            options["json"] = options["json"] | {"network_id": ids["network_id"]}
        if name == "import_meter_file":
            pump = replies["create_participants"]["items"][2]
            operator.call(
                "PATCH", f"/v1/markets/{ids['market_id']}/participants/{pump['id']}", {"meter_ids": ["M1"]}
            )
            options = METER_FILE
        if name == "place_flexible_order":
            operator.call("PATCH", f"/v1/markets/{ids['market_id']}", {"matching": "grid_aware"})
        if name == "create_session":  # with a second invitation, so that the first stays open
            invitation = operator.call("POST", operations["create_invitation"][1].format(**ids))
            options["json"] = options["json"] | {"token": invitation["token"]}
        reply = send(method, path.format(**ids), **options)
        assert reply.is_success, (name, reply.text)
        replies[name] = reply.json()
        if kept_as:
            ids[kept_as] = replies[name].get("items", [replies[name]])[-1]["id"]
    return ids, replies
