"""Whether this box could reach an address. It only looks at the routing table, and sends nothing."""

import sys
from ipaddress import IPv4Address, IPv4Network
from pathlib import Path

from vfdtui.model.target import Target

ROUTES = Path("/proc/net/route")


def reach_warning(target: Target, address: IPv4Address) -> str:
    if target.serial or target.host == str(address) or address.is_loopback:
        return ""
    if target.loopback:
        return f"This link is a tunnel or a simulator, so vfdtui will look for the drive here, and not at {address}."
    try:
        rows = [line.split() for line in ROUTES.read_text().splitlines()[1:]]
    except OSError:
        return f"Check that this box can reach {address}, or it will lose the drive."
    gateways = [
        _address(row[2])
        for row in rows
        if address in IPv4Network(f"{_address(row[1])}/{_address(row[7])}", False)
    ]
    if any(gateway.is_unspecified for gateway in gateways):
        return ""
    how = f"only through the router {gateways[0]}, and may" if gateways else "by no route, and WILL"
    return f"This box can reach {address} {how} lose the drive. Give it an address in that subnet first."


def _address(column: str) -> IPv4Address:
    return IPv4Address(int(column, 16).to_bytes(4, sys.byteorder))
