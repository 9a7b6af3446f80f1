"""Complex orders: their book, legging and the COA (section C)."""
