"""Reordering: from demand and stock to plans, suggestions, orders and loans."""
