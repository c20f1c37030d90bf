"""The model: factors, quantities, couplings and the design itself."""
