"""`sslmode=verify-full`, against a server whose certificate the system trusts or does not."""

import socket
import ssl
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import psycopg
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from app.db.link import Link
from app.settings import Deadlines

WELCOME = b"SFATAL\0C28000\0Mthe certificate was accepted\0\0"


def write_certificate(path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=127.0.0.1")
    unsigned = x509.CertificateBuilder(
        name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1)
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    path.write_bytes(unsigned.sign(key, hashes.SHA256()).public_bytes(pem) + private)
    return path


def answer_over_tls(listener, certificate):
    """As much of PostgreSQL as a handshake needs. The embedded one has no TLS."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    with listener.accept()[0] as plain, suppress(OSError):
        plain.recv(8)
        plain.sendall(b"S")
        with context.wrap_socket(plain, server_side=True) as secure:
            secure.recv(1000)
            secure.sendall(b"E" + (len(WELCOME) + 4).to_bytes(4) + WELCOME)


@pytest.mark.parametrize(
    ("trusted", "given", "outcome"),
    [
        ("server", "", "was accepted"),
        ("server", "&sslrootcert=system", "was accepted"),
        ("stranger", "", "verify failed"),
        ("server", "&sslrootcert={stranger}", "verify failed"),
    ],
)
def test_the_systems_certificates_serve_unless_others_are_named(
    tmp_path, monkeypatch, trusted, given, outcome
):
    files = {name: write_certificate(tmp_path / f"{name}.pem") for name in ("server", "stranger")}
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("SSL_CERT_FILE", str(files[trusted]))
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as threads:
        listener.settimeout(10)
        threads.submit(answer_over_tls, listener, files["server"])
        url = f"postgresql://dso@127.0.0.1:{listener.getsockname()[1]}/market?sslmode=verify-full"
        with pytest.raises(psycopg.OperationalError, match=outcome):
            Link(url + given.format(**files), Deadlines()).connect()
