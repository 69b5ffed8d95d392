"""The live service: the asyncio loop that joins the scan to the field and the ports."""
