"""Modbus over TCP, RTU and ASCII."""
