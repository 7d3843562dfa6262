"""What to order today: chance-constrained model predictive control, after Jurado and others."""
