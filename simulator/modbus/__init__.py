"""The plant as Modbus devices, at the addresses of the station file."""
