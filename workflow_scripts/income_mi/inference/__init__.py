"""Design-based estimates and the rules that combine them."""
