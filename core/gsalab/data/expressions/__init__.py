"""The expressions of derived outputs and specifications: parsed, then evaluated on arrays."""
