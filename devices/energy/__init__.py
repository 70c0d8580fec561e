"""Run hours, and the energy and cost that follow from them."""
