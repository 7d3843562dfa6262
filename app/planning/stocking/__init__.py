"""Products made to stock on one shared machine, after Veatch and Wein (1994). See docs/make-to-stock-method.md."""
