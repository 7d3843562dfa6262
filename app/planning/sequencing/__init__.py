"""Ordering batches when changeovers depend on the sequence, after Delana, Chen and Peng (2025)."""
