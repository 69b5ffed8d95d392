"""The controller: everything that runs on the gateway."""
