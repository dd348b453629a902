"""The least that pymodbus can be asked to do: bare_script.py HOST PORT ADDRESS:COUNT..."""

import sys

from pymodbus.client import ModbusTcpClient

host, port, *blocks = sys.argv[1:]
with ModbusTcpClient(host, port=int(port)) as client:
    for block in blocks:
        address, count = map(int, block.split(":"))
        reply = client.read_holding_registers(address, count=count)
        assert len(reply.registers) == count
        print(reply.registers)
