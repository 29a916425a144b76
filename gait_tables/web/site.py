"""Where the web app listens, and under which names it answers."""

import ipaddress
import socket
import ssl
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from urllib.parse import urlsplit

import psutil

from pose_pipeline.errors import GaitpipeError

_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True)
class Site:
    ip: str
    port: int
    hostnames: tuple[str, ...]  # further names, such as a proxy's
    tls: ssl.SSLContext | None
    upload_limit_bytes: int

    @property
    def is_loopback(self) -> bool:
        return self.ip == "localhost" or (_is_an_address(self.ip) and ipaddress.ip_address(self.ip).is_loopback)

    @property
    def listens_everywhere(self) -> bool:
        return self.ip in ("0.0.0.0", "::")

    @cached_property
    def outside_names(self) -> list[str]:
        """Those by which another device may reach it, the likeliest first."""
        own = [] if self.is_loopback else _own_addresses() if self.listens_everywhere else [self.ip]
        return [name for name in (*self.hostnames, *own) if name not in _LOOPBACK_NAMES]

    def answers_to(self, host_header: str) -> bool:
        """Another site could point its own name at this machine, and then read these pages as its own."""
        own = () if self.is_loopback else (socket.gethostname(), f"{socket.gethostname()}.local")
        try:
            name = urlsplit(f"//{host_header}").hostname
        except ValueError:
            return False
        return name in {known.lower() for known in (*_LOOPBACK_NAMES, self.ip, *self.outside_names, *own)}

    def address(self, name: str | None = None) -> str:
        """Under one of its names. Without one, as this machine reaches it."""
        name = name or ("localhost" if self.listens_everywhere else self.ip)
        return f"{'https' if self.tls else 'http'}://{f'[{name}]' if ':' in name else name}:{self.port}/"


def tls_context(certificate: Path | None, key: Path | None) -> ssl.SSLContext | None:
    if certificate is None:
        if key:
            raise GaitpipeError("--key goes with --certificate.")
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, key)
    except OSError as error:
        raise GaitpipeError(
            f"cannot use the certificate {certificate} ({error}). Give it and its --key as PEM files."
        ) from error
    return context


def _is_an_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def _own_addresses() -> list[str]:
    addresses = [
        found.address for of_one in psutil.net_if_addrs().values() for found in of_one if found.family == socket.AF_INET
    ]
    return [address for address in addresses if not ipaddress.ip_address(address).is_loopback]
