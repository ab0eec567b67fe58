def test_a_redirect_leaves_the_scheme_and_the_host_to_the_client(operator):
    reply = operator.get("/v1/markets/?limit=1", headers={"Host": "market.example.org"})
    assert (reply.status_code, reply.headers["location"]) == (307, "/v1/markets?limit=1")
