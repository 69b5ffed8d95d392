"""The kernel's own reading of the raw inputs. It turns numbers into facts, and decides nothing."""
