"""Opening a TCP connection, and saying why it failed."""

import asyncio
import errno
import socket
import struct
import sys

from vfdtui.model.errors import Cause, LinkError

CONNECT_SECONDS = 2.0
_NO_LINGER = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)


async def open_socket(host: str, port: int, seconds: float = CONNECT_SECONDS) -> socket.socket:
    """A connected, non-blocking IPv4 socket."""
    sock = socket.socket(socket.AF_INET, socket.SOCK_STREAM)
    try:
        sock.setblocking(False)
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Otherwise the system goes on sending after we have closed the socket, or been killed: a run command
        # that met a pulled cable would arrive when the cable was put back.
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _NO_LINGER)
        async with asyncio.timeout(seconds):
            await asyncio.get_running_loop().sock_connect(sock, (host, port))
    except BaseException as error:
        sock.close()
        if isinstance(error, OSError | UnicodeError):
            raise explain(error, host, port) from None
        raise
    return sock


def explain(error: OSError | UnicodeError, host: str, port: int) -> LinkError:
    where = f"{host}:{port}"
    if isinstance(error, socket.gaierror | UnicodeError):
        return LinkError(
            f"{host} is unreachable: that name is not known.",
            "Check the spelling, or give the drive's address.",
            Cause.UNREACHABLE,
        )
    if isinstance(error, ConnectionRefusedError):
        return LinkError(
            f"{where} refused the connection.",
            "Check that the address is the drive's, that the card is set to this protocol,"
            " and that other masters have not used up its sockets.",
            Cause.REFUSED,
        )
    if isinstance(error, TimeoutError):
        return LinkError(
            f"{where} is silent.",
            "Check the address, the cable and the card's LINK lamp. A new card has no address until"
            " one is set on its keypad.",
            Cause.SILENT,
        )
    if error.errno in (errno.ENETUNREACH, errno.EHOSTUNREACH, errno.EADDRNOTAVAIL):
        return LinkError(
            f"{where} is unreachable: there is no route to it.",
            "Check the cable, and that this box has an address in the drive's subnet.",
            Cause.UNREACHABLE,
        )
    if isinstance(error, ConnectionError):
        return closed(where)
    return LinkError(f"{where} is unreachable: {error.strerror or error}.", "", Cause.UNREACHABLE)


def closed(where: str) -> LinkError:
    return LinkError(
        f"{where} closed the connection.",
        "The card may be restarting, or other masters may have used up its sockets.",
        Cause.CLOSED,
    )
