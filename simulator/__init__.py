"""The plant, its Modbus face, scenarios and the closed-loop runner."""
