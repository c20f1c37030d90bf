"""Tables of inputs, which have a row for each factor, quantity or constant."""
