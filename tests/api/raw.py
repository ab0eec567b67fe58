"""Requests on bare sockets, for a client that is slow, greedy or gone."""

import json
import socket
from contextlib import ExitStack
from http.client import HTTPResponse


class Sockets(ExitStack):
    """Every connection that it opens is closed when it ends."""

    def send(self, market, method, path, body=b"", headers=None):
        """Sends the request, and does not wait for the reply."""
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        fields = {"Host": "test", "Content-Length": len(body), "Content-Type": "application/json"}
        fields |= {"Authorization": market.client.headers["Authorization"]} | market.headers | (headers or {})
        head = f"{method} {market.path}{path} HTTP/1.1\r\n" + "".join(
            f"{k}: {v}\r\n" for k, v in fields.items()
        )
        connection = self.enter_context(socket.socket())
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)  # so that a reply soon backs up
        connection.settimeout(60)
        connection.connect((market.client.base_url.host, market.client.base_url.port))
        connection.sendall(f"{head}\r\n".encode() + body)
        return connection

    def reply(self, connection):
        """The reply, with only its head read."""
        reply = self.enter_context(HTTPResponse(connection))
        reply.begin()
        return reply


def refusal(reply):
    return reply.status, json.loads(reply.read())["code"]
