"""A real OpenID Connect provider on loopback, which a test can take down or give a new signing key."""

import threading
from collections import Counter
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

import flask
import httpx
import oidc_provider_mock
from werkzeug.serving import make_server

CLIENT_ID = "gridclear"


class Provider:
    def __init__(self):
        self.url, self.is_down, self.requests = None, False, Counter()
        self.rotate_key()

    def rotate_key(self):
        self._app = oidc_provider_mock.app()

    @property
    def signing_key(self):
        with self._app.test_request_context():
            self._app.preprocess_request()
            return flask.g.oidc_provider_mock_storage.jwk

    def __call__(self, environ, start_response):
        self.requests[environ["PATH_INFO"]] += 1
        if self.is_down:
            start_response("502 Bad Gateway", [])
            return [b""]
        return self._app(environ, start_response)

    def code_for(self, subject, client_id=CLIENT_ID, **more):
        query = {"client_id": client_id, "redirect_uri": self.url, "response_type": "code", "scope": "openid"}
        answer = httpx.post(f"{self.url}/oauth2/authorize", params=query | more, data={"sub": subject})
        return parse_qs(urlsplit(answer.headers["location"]).query)["code"][0]

    def token_for(self, subject, client_id=CLIENT_ID):
        form = {"grant_type": "authorization_code", "code": self.code_for(subject, client_id)}
        reply = httpx.post(
            f"{self.url}/oauth2/token", data=form | {"redirect_uri": self.url}, auth=(client_id, "x")
        )
        return reply.json()["id_token"]


@contextmanager
def running_provider():
    provider = Provider()
    server = make_server("127.0.0.1", 0, provider, threaded=True)
    provider.url = f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
    try:
        yield provider
    finally:
        server.shutdown()
        server.server_close()


def settings_for(provider):
    return {
        "oidc_issuer": provider.url,
        "oidc_client_id": CLIENT_ID,
        "oidc_client_secret": "any will do",
        "run_worker": False,
    }
