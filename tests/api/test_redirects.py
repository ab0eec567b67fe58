import pytest


@pytest.mark.parametrize(
    ("path", "target"), [("/v1/markets/?limit=1", "/v1/markets?limit=1"), ("/", "/console/")]
)
def test_a_redirect_leaves_the_scheme_and_the_host_to_the_client(operator, path, target):
    reply = operator.get(path, headers={"Host": "market.example.org"})
    assert (reply.is_redirect, reply.headers["location"]) == (True, target)
