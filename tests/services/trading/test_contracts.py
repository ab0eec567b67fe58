def test_the_operators_contract_is_confirmed_and_trades_at_its_own_price(market):
    contract = market.contract("sun", "pump", 1.5, "0.07")
    assert contract["status"] == "confirmed"
    assert market.call("GET", f"/contracts/{contract['id']}") == contract
    market.clear()
    [trade] = market.rows("/trades")
    assert (trade["contract_id"], trade["sell_order_id"], trade["amount"]) == (
        contract["id"],
        None,
        "0.105000",
    )
    assert market.rows("/contracts")[0]["cleared_kwh"] == 1.5


def test_an_offer_binds_only_once_the_other_party_accepts(market):
    accepted = market.as_("sun").contract("sun", "pump", 1, "0.1")
    ignored = market.as_("oven").contract("sun", "oven", 2, "0.1")
    accept = f"/contracts/{accepted['id']}/accept"
    market.as_("sun").call("POST", accept, expect=403)
    market.as_("oven").call("POST", accept, expect=404)
    assert market.as_("pump").call("POST", accept)["status"] == "confirmed"
    assert market.clear()["blocks"][0]["cleared_kwh"] == 1
    assert market.call("GET", f"/contracts/{ignored['id']}")["status"] == "expired"
    market.as_("sun").call("POST", f"/contracts/{ignored['id']}/accept", expect=409)


def test_an_offer_neither_uses_nor_reveals_the_other_partys_cap(market):
    market.call("PATCH", f"/participants/{market.id_of('pump')}", {"max_load_kw": 2})
    offer = market.as_("sun").contract("sun", "pump", 100, "0.1")
    market.order("pump", "buy", 2, "0.2")
    assert (
        "max_load_kw"
        in market.as_("pump").call("POST", f"/contracts/{offer['id']}/accept", expect=409)["detail"]
    )


def test_either_party_ends_an_offer_but_only_the_operator_a_confirmed_contract(market):
    offer = market.as_("sun").contract("sun", "pump", 1, "0.1")
    assert market.as_("pump").call("DELETE", f"/contracts/{offer['id']}")["status"] == "cancelled"
    market.as_("pump").call("POST", f"/contracts/{offer['id']}/accept", expect=409)
    confirmed = market.contract("sun", "pump", 1, "0.1")
    market.as_("sun").call("DELETE", f"/contracts/{confirmed['id']}", expect=403)
    market.call("DELETE", f"/contracts/{confirmed['id']}")
    assert market.clear()["blocks"][0]["trade_count"] == 0


def test_a_contract_needs_two_parties_of_this_market_and_the_caller_among_them(operator, market):
    market.contract("sun", "sun", 1, "0.1", expect=422)
    market.contract("sun", "pump", 1, "0.1", buyer_id=operator.open_market().id_of("pump"), expect=422)
    market.as_("oven").contract("sun", "pump", 1, "0.1", expect=403)


def test_a_participant_cannot_look_up_anothers_name(market):
    market.as_("sun").contract("sun", "pump", 1, "0.1", buyer_id=None, buyer="pump", expect=422)
